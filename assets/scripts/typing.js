// Typing in Streamlit's table editors, on every page. Left to themselves, they lose keys and whole
// entries on a busy page, and wait 0.15 s before they report an entry.

const FIELD = "#portal textarea"; // which opens over a cell
const FIELDS_CODE = "link[href*=data-grid-overlay-editor]"; // asked for when the first one opens
const TABLE = "[class*=st-key-sheet-] canvas";
const LONGEST_HOLD = 10_000; // ms
// The keys that end an entry, as in a spreadsheet, and where the selection then goes.
const MOVES = { Enter: "Down", Tab: "Right", ArrowDown: "Down", ArrowUp: "Up" };
const SHIFTED_MOVES = { Enter: "Up", Tab: "Left" };

let hasOpened = false, held = null;

const isOpen = () => document.activeElement.matches(FIELD);
const isCharacter = (event) => event.key.length === 1 && !event.ctrlKey && !event.metaKey;
const isTyping = (event) => isCharacter(event) || /^(Enter|Tab|Escape|Backspace|Arrow\w+)$/.test(event.key);
const press = (key, shiftKey) =>
  document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey, bubbles: true, cancelable: true }));

// React draws what an event changed in a microtask, so this lets no real key in between.
async function drawn() {
  for (let turns = 0; turns < 5; turns++) await null;
}

// The editor ends an entry by a timer, which later keys overtake. A click outside ends and reports it at once.
async function finish(event, move) {
  event.preventDefault();
  document.body.dispatchEvent(new PointerEvent("pointerdown"));
  await null;
  if (!event.target.isConnected) press(`Arrow${move}`);
}

// Keep the keys that come meanwhile, and type them afterwards.
async function holdUntil(isReady) {
  const keys = (held = []), due = performance.now() + LONGEST_HOLD;
  do await new Promise((go) => setTimeout(go));
  while (!isReady() && held === keys && performance.now() < due);
  if (held !== keys) return;
  held = null;
  for (const event of keys) {
    if (held) held.push(event);
    else if (isOpen() && isCharacter(event)) document.execCommand("insertText", false, event.key);
    else if (isOpen() && event.key === "Backspace") document.execCommand("delete");
    else press(event.key, event.shiftKey);
    await drawn();
  }
}

addEventListener("keydown", (event) => {
  if (!event.key || event.isComposing || event.keyCode === 229) return; // autofill, or an input method
  if (held && isTyping(event)) {
    event.preventDefault();
    event.stopImmediatePropagation();
    held.push(event);
  } else if (event.target.matches(FIELD)) {
    const move = (event.shiftKey ? SHIFTED_MOVES : MOVES)[event.key];
    if (move) finish(event, move);
    if (event.key === "Escape") holdUntil(() => !event.target.isConnected);
  } else if (!hasOpened && event.target.closest(TABLE) && isCharacter(event)) {
    // The first field waits for its code, and until then each key would start the entry anew.
    holdUntil(() => isOpen() || !document.querySelector(FIELDS_CODE));
  }
}, true);

addEventListener("focusin", ({ target }) => (hasOpened ||= target.matches(FIELD)), true);
// Keys that were meant for one cell must not land in another.
addEventListener("pointerdown", (event) => event.isTrusted && (held = null), true);

// Sliders that the page follows while they are dragged. Each stop's frame is a solve of its own,
// which opf/dashboard/sliders/stream.py sends ahead. Letting go makes the edit.

import { showFrame } from "./chart.js";
import { isConnected, watchConnection } from "./connection.js";

const TRACK = { optimal: "var(--opf-solved)", infeasible: "var(--opf-unsolvable)", refused: "var(--opf-refused)" };
const find = (selector) => document.querySelector(selector);
// The chosen number outlasts a change of layout, as to the presentation.
const remembered = { selection: null, address: "" };
const make = (name, className, more) => Object.assign(document.createElement(name), { className }, more);

class Slider {
  frames = [];

  constructor(panel, hint) {
    Object.assign(this, { panel, hint });
    this.node = panel.node.appendChild(make("div", "opf-slider"));
    this.name = make("span", "opf-slider-name");
    this.value = make("b", "");
    this.note = make("span", "opf-slider-note");
    this.ends = [make("span", ""), make("span", "")];
    this.input = make("input", "", { type: "range", min: 0, step: 1 });
    const top = make("div", ""), bottom = make("div", "opf-slider-ends");
    top.append(this.name, this.value);
    bottom.append(this.ends[0], this.note, this.ends[1]);
    this.node.append(top, this.input, bottom);
    for (const kind of ["pointerenter", "focusin"]) this.node.addEventListener(kind, () => this.solveAhead());
    this.input.addEventListener("pointerdown", () => (this.held = true));
    this.input.addEventListener("input", () => panel.follow(this));
    this.input.addEventListener("change", () => this.letGo());
    // A drag that ends where it began brings no change.
    for (const kind of ["pointerup", "pointercancel"]) {
      this.input.addEventListener(kind, () => setTimeout(() => this.held && this.letGo()));
    }
    this.choose("");
  }

  get at() {
    return Number(this.input.value);
  }

  choose(address) {
    if (address === this.address) return;
    this.request?.abort();
    Object.assign(this, { address, range: null, asked: "" });
    this.forget();
    this.name.textContent = address ? "" : this.hint;
    this.input.disabled = true;
    this.node.classList.toggle("opf-empty", !address);
    for (const part of [this.value, this.note, ...this.ends]) part.textContent = "";
    this.paint();
  }

  forget() {
    Object.assign(this, { frames: [], whole: false });
    delete this.node.dataset.ready;
  }

  get inUse() {
    return this.node.matches(":hover, :focus-within");
  }

  // `range` has the stops, which of them the grid is at, and the `family` of its frames.
  setRange(range) {
    if (range.family !== this.range?.family) this.forget();
    const dragged = this.held && this.range?.stops[this.at];
    this.range = range;
    Object.assign(this.input, { max: range.stops.length - 1, disabled: false, ariaLabel: range.name });
    this.input.value = this.held && range.stops.includes(dragged) ? range.stops.indexOf(dragged) : range.at;
    this.name.textContent = this.name.title = range.name;
    this.ends[0].textContent = range.texts[0];
    this.ends[1].textContent = range.texts.at(-1);
    this.paint();
  }

  paint() {
    const { range, frames } = this;
    if (!range) return this.node.style.removeProperty("--opf-track");
    const last = range.stops.length - 1, share = (at) => `${(100 * Math.min(Math.max(at, 0), last)) / last}%`;
    const colour = (at) => TRACK[frames[at]?.status] ?? "var(--opf-tint)";
    const bands = range.stops.map((_, at) => `${colour(at)} ${share(at - 0.5)} ${share(at + 0.5)}`);
    this.node.style.setProperty("--opf-track", `linear-gradient(to right, ${bands})`);
    const unit = Number.isFinite(Number(range.stops[this.at])) ? range.unit : "";
    this.value.textContent = this.input.ariaValueText = `${range.texts[this.at]} ${unit}`.trim();
    const unsolvable = frames.some((frame) => frame?.status === "infeasible");
    this.note.textContent = !range.live ? "changes when you let go" : unsolvable ? "red: no solution" : "";
  }

  // Without `frames`, only the stops and the present value are asked for.
  async solveAhead(frames = true) {
    const { stops, token } = this.panel.data, asked = `${token} ${this.address}`;
    if (!this.address || this.asked === `${asked} true` || this.asked === `${asked} ${frames}`) return;
    this.asked = `${asked} ${frames}`;
    this.request?.abort();
    const request = (this.request = new AbortController());
    const have = !frames ? "any" : this.whole ? this.range.family : "";
    const query = new URLSearchParams({ token, address: this.address, around: this.range?.around ?? "", have });
    // A server that is told to end drops the page's connection, but waits for this one.
    const watch = watchConnection(() => this.giveUp());
    try {
      const response = await fetch(`${stops}?${query}`, { signal: request.signal });
      if (!response.ok) throw new Error(response.statusText);
      for await (const message of messages(response.body)) {
        if (request.signal.aborted) return;
        this.receive(message);
      }
    } catch {
      if (!request.signal.aborted) this.asked = ""; // it still edits, and asks again at the next touch
    } finally {
      watch.disconnect();
    }
  }

  giveUp() {
    this.request?.abort();
    this.asked = "";
  }

  receive({ range, frame, ready, whole, gone }) {
    if (gone) this.choose("");
    if (range) this.setRange(range);
    if (ready) this.node.dataset.ready = "";
    if (whole) this.whole = true;
    if (!frame) return;
    this.frames[frame.at] = frame;
    this.paint();
    if (this.panel.leader === this && frame.at === this.at) this.panel.follow(this);
  }

  letGo() {
    this.held = false;
    const unmoved = this.at === this.range.at && !this.panel.unanswered;
    if (unmoved || this.frames[this.at]?.status === "refused" || !isConnected()) return this.goBack();
    const { panel, range } = this, before = range.at;
    if (!panel.unanswered) {
      // An edit that is lost with the connection gets no answer, and its frame must not stay.
      panel.awaiting = watchConnection(() => {
        panel.stopWaiting();
        range.at = before;
        this.giveUp();
        if (this.range) this.goBack();
      });
    }
    panel.unanswered = Date.now();
    range.at = this.at;
    panel.setTriggerValue("moved", { id: panel.unanswered, address: this.address, value: range.stops[this.at] });
  }

  goBack() {
    this.input.value = this.range.at;
    this.paint();
    this.panel.follow(null);
  }
}

async function* messages(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", part; !(part = await reader.read()).done; ) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

class Panel {
  constructor(node, { table }) {
    this.node = node;
    this.total = new Slider(this, "");
    this.chosen = new Slider(this, `Click ${table ? "a number in the table, or " : ""}a bus or a line to get its slider.`);
    const listeners = {
      pointerup: (event) => this.watchTable(event),
      keyup: (event) => event.key.startsWith("Arrow") && this.watchTable(event),
      keydown: (event) => undoKeys(event, this),
      focusin: ({ target }) => target.closest?.("#portal") && this.makeWay(),
    };
    for (const [kind, listener] of Object.entries(listeners)) {
      const whileShown = (event) => (node.isConnected ? listener(event) : document.removeEventListener(kind, whileShown, true));
      document.addEventListener(kind, whileShown, true);
    }
  }

  update(data, setTriggerValue) {
    const before = this.data;
    Object.assign(this, { data, setTriggerValue });
    if (this.unanswered && data.answered !== this.unanswered) return; // a page from before the last edit
    const refused = this.unanswered && data.token === before.token;
    this.stopWaiting();
    if (data.token !== before?.token) this.total.request?.abort();
    this.total.choose(data.total.address);
    this.total.setRange({ ...data.total });
    const isNew = data.chosen !== before?.chosen && !this.chosen.held;
    const isSame = !before && remembered.selection === data.chosen;
    if (isNew) this.chosen.choose(isSame ? remembered.address : data.chosen);
    Object.assign(remembered, { selection: data.chosen, address: this.chosen.address });
    if (refused) this.chosen.asked = "";
    if (!this.leader?.held) this.follow(null);
    // Solving ahead after every edit would be work that a class's server seldom needs.
    this.chosen.solveAhead(isNew || data.eager || this.chosen.inUse);
    if (data.eager || this.total.inUse) this.total.solveAhead();
    this.node.dataset.draws = 1;
  }

  stopWaiting() {
    this.unanswered = 0;
    this.awaiting?.disconnect();
  }

  // A typed number's own solve comes first. The slider goes on when it is touched.
  makeWay() {
    this.chosen.giveUp();
    this.chosen.solveAhead(false);
  }

  // The editor tells only assistive tools which cell is selected, and does so after a pause.
  watchTable({ target }) {
    const editor = target.closest?.("[class*=st-key-sheet-]");
    if (!editor) return;
    clearInterval(this.watch);
    let looks = 0;
    this.watch = setInterval(() => {
      if (++looks > 12) clearInterval(this.watch);
      const cell = editor.querySelector("td[aria-selected=true]");
      const title = cell && editor.querySelector(`th[aria-colindex="${cell.ariaColIndex}"]`)?.textContent;
      const column = Object.hasOwn(this.data.columns, title) && this.data.columns[title];
      const row = cell?.parentElement.querySelector("[data-testid^=glide-cell-1-]")?.textContent;
      if (!column || !row || !editor.isConnected) return;
      this.chosen.choose((remembered.address = `${this.data.table}.${row}.${column}`));
      this.chosen.solveAhead(!find("#portal textarea"));
    }, 40);
  }

  // Show the frame that a slider stands at, once for each picture of the screen.
  follow(slider) {
    this.leader = slider;
    slider?.paint();
    this.due ??= requestAnimationFrame(() => {
      this.due = null;
      const { leader } = this, range = leader?.range;
      const moved = range && (leader.at !== range.at || this.unanswered);
      const frame = moved ? leader.frames[leader.at] : null;
      const main = find(".st-key-plan, .st-key-presentation");
      if (!main) return;
      main.classList.toggle("opf-live", Boolean(moved));
      main.classList.toggle("opf-unsolved", Boolean(moved && !frame?.bars));
      main.classList.toggle("opf-undrawn", Boolean(moved && !frame?.map));
      const top = find(".opf-live-top"), advice = find(".opf-live-advice");
      const waiting = range?.live || this.unanswered ? "Solving…" : "Let go to make the edit.";
      if (top) top.innerHTML = moved ? (frame?.headline ?? `<div class="opf-waiting">${waiting}</div>`) : "";
      if (advice) advice.textContent = frame?.advice ?? "";
      for (const [key, figure] of [["map", frame?.map], ["capacity", frame?.bars]]) {
        if (figure || !moved) showFrame(find(`.st-key-${key} .opf-chart`), figure ?? null);
      }
    });
  }
}

// Ctrl+Z and Ctrl+Y press the buttons, except where they belong to what is being typed.
async function undoKeys(event, panel) {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key)) return;
  if (event.target.matches("textarea, input[type=text], input[type=number], [contenteditable]")) return;
  event.preventDefault();
  // It is the slider's edit that is meant, so that must have arrived.
  for (let looks = 0; panel.unanswered && looks < 100; looks++) await new Promise((go) => setTimeout(go, 50));
  find(`.st-key-${key === "y" || event.shiftKey ? "redo" : "undo"} button`)?.click();
}

export default function ({ data, parentElement, setTriggerValue }) {
  const node = parentElement.querySelector(".opf-sliders") ?? parentElement.appendChild(make("div", "opf-sliders"));
  (node.panel ??= new Panel(node, data)).update(data, setTriggerValue);
}

// Whether the page is connected to its server.

const STATE = "data-test-connection-state";

// Calls `changed` with whether it now is, until the observer that it returns is disconnected.
export function watchConnection(changed) {
  const observer = new MutationObserver(([{ target }]) => changed(target.getAttribute(STATE) === "CONNECTED"));
  observer.observe(document.querySelector(`[${STATE}]`) ?? document.body, { attributeFilter: [STATE] });
  return observer;
}

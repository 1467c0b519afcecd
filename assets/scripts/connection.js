// Whether the page is connected to its server.

const STATE = "data-test-connection-state";
const app = () => document.querySelector(`[${STATE}]`) ?? document.body;

export const isConnected = () => (app().getAttribute(STATE) ?? "CONNECTED") === "CONNECTED";

// Calls `changed` until the observer that it returns is disconnected.
export function watchConnection(changed) {
  const observer = new MutationObserver(changed);
  observer.observe(app(), { attributeFilter: [STATE] });
  return observer;
}

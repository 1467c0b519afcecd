"""A visitor with no browser. It speaks Streamlit's own protocol, so the load is the server's."""

import json
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qs, urlencode

import requests
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.Element_pb2 import Element
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import ClientConnection, connect

PATIENCE = 120  # seconds, for any one page


@dataclass(frozen=True)
class Answer:
    """What the home page showed after an edit, and the seconds until its map and until its end."""

    to_map: float
    to_end: float
    cost: float | None
    prices: dict[str, float]  # the map's colours, by bus
    errors: list[str]
    link: dict[str, list[str]]


@contextmanager
def visiting(
    address: str, page: str = "", *, hasty: bool = False, **query: Any
) -> Iterator["Client"]:
    """A visitor who has opened a link. The tab closes at the end of the block.

    A `hasty` one waits only for the map, and not for the rest of the page.
    """
    stream = f"{address.replace('http', 'ws', 1)}/_stcore/stream"
    options: dict[str, Any] = {"proxy": None, "max_size": None, "max_queue": None}
    with connect(stream, open_timeout=PATIENCE, ping_interval=None, **options) as socket:
        client = Client(socket, address, page, urlencode(query, doseq=True), hasty)
        client.ask()
        client.read()
        yield client


class Client:
    def __init__(
        self, socket: ClientConnection, address: str, page: str, query: str, hasty: bool
    ) -> None:
        self._socket, self._address, self._page, self._query = socket, address, page, query
        self._hasty = hasty
        self._session = self._page_hash = ""
        self._elements: dict[tuple[int, ...], Element] = {}
        self._typed: dict[str, dict[int, dict[str, float]]] = {}  # by editor, row and column
        self._map_times: list[float] = []

    def ask(self, *changed: WidgetState) -> None:
        """Run the page with these widgets changed, and do not wait."""
        message = BackMsg()
        state = message.rerun_script
        state.query_string, state.page_name = self._query, self._page
        state.page_script_hash = self._page_hash
        state.widget_states.widgets.extend(changed)
        self._map_times.clear()
        self._socket.send(message.SerializeToString())

    def read(self, until: Callable[[], object] = lambda: False) -> None:
        """Take in the page until its script has ended, or `until` holds."""
        for message in self._messages():
            ended = message.HasField("script_finished") and (
                message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN
            )
            if ended or (self._hasty and self._map_times) or until():
                return

    def edit(self, row: int, column: str, value: float) -> Answer:
        """Type in a cell of the editor, and wait for the page."""
        editor = self.shown("dataframe")[0].id
        typed = self._typed.setdefault(editor, {})
        typed.setdefault(row, {})[column] = value
        started = time.perf_counter()
        self.ask(WidgetState(id=editor, string_value=json.dumps({"edited_rows": typed})))
        self.read()
        to_end = time.perf_counter() - started
        if not self._map_times:
            raise RuntimeError(f"An edit drew no map. The page says: {self.alerts()}")
        to_map, errors = self._map_times[0] - started, self.alerts(Alert.ERROR)
        refusals = (each.body for each in self.shown("html") if 'class="opf-refusal"' in each.body)
        errors += [re.sub("<.*?>", "", body) for body in refusals]
        return Answer(to_map, to_end, self.cost, self._prices(), errors, self.link)

    def press(self, label: str) -> None:
        """Press a button, and do not wait."""
        button = next(each for each in self.shown("button") if each.label == label)
        self.ask(WidgetState(id=button.id, trigger_value=True))

    def upload(self, name: str, content: bytes) -> None:
        """Give a file to the page's first uploader, and wait for the page."""
        message = BackMsg()
        message.file_urls_request.session_id = self._session
        message.file_urls_request.file_names.append(name)
        self._socket.send(message.SerializeToString())
        reply = next(each for each in self._messages() if each.HasField("file_urls_response"))
        urls = reply.file_urls_response.file_urls[0]
        with requests.Session() as web:
            web.trust_env = False  # no proxy
            web.get(f"{self._address}/_stcore/health", timeout=PATIENCE)  # which sets the cookie
            web.put(
                self._address + urls.upload_url,
                files={"file": (name, content)},
                headers={"X-Xsrftoken": web.cookies["_streamlit_xsrf"] or ""},
                timeout=PATIENCE,
            ).raise_for_status()
        state = WidgetState(id=self.shown("file_uploader")[0].id)
        files = state.file_uploader_state_value.uploaded_file_info
        files.add(name=name, size=len(content), file_id=urls.file_id, file_urls=urls)
        self.ask(state)
        self.read()

    def shown(self, kind: str) -> list[Any]:
        """The page's elements of one kind, by Streamlit's name for it."""
        elements = self._elements.values()
        return [getattr(each, kind) for each in elements if each.WhichOneof("type") == kind]

    def alerts(self, *formats: int) -> list[str]:
        """The texts of the message boxes, without Markdown's escapes."""
        boxes = [each for each in self.shown("alert") if not formats or each.format in formats]
        return [each.body.replace("\\", "") for each in boxes]

    @property
    def link(self) -> dict[str, list[str]]:
        return parse_qs(self._query)

    @property
    def cost(self) -> float | None:
        page = "".join(each.body for each in self.shown("html"))
        found = re.search(r'class="opf-number"><b>([\d,.]+)<', page)
        return float(found[1].replace(",", "")) if found else None

    def _prices(self) -> dict[str, float]:
        chart = next(filter(_is_map, self._elements.values())).bidi_component
        return {
            bus.removeprefix("buses."): price
            for trace in json.loads(json.loads(chart.json)["figure"])["data"]
            if "colorbar" in trace.get("marker", {})
            for bus, price in zip(trace["customdata"], trace["marker"]["color"], strict=True)
        }

    def _messages(self) -> Iterator[ForwardMsg]:
        deadline = time.monotonic() + PATIENCE
        while (left := deadline - time.monotonic()) > 0:
            message = ForwardMsg.FromString(self._socket.recv(left, decode=False))
            self._note(message)
            yield message
        raise TimeoutError(f"The page did not end within {PATIENCE} s.")

    def _note(self, message: ForwardMsg) -> None:
        match message.WhichOneof("type"):
            case "new_session":  # which starts every run of the script
                self._session = message.new_session.initialize.session_id
                self._elements.clear()
            case "navigation":
                self._page_hash = message.navigation.page_script_hash
            case "page_info_changed":
                self._query = message.page_info_changed.query_string
            case "delta" if message.delta.HasField("new_element"):
                self._elements[tuple(message.metadata.delta_path)] = message.delta.new_element
                if _is_map(message.delta.new_element):
                    self._map_times.append(time.perf_counter())


def _is_map(element: Element) -> bool:
    return element.bidi_component.id.endswith("-map")

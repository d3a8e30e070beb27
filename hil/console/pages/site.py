"""Which page stands at which path, and how NiceGUI is set up."""

from collections.abc import Callable
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.staticfiles import StaticFiles
from nicegui import ui

from hil.console.access import Access
from hil.console.desk import Desk
from hil.console.kiosks import Kiosks
from hil.console.pages import definitions, editor, kiosk, objects, operations, top, vehicles
from hil.console.pages.frame import Page, frame, prepare

_PAGES: tuple[tuple[str, str, Callable[[Page], None]], ...] = (
    ("/", "Top view", top.show),
    ("/vehicles", "Vehicles", vehicles.show),
    ("/objects", "Objects", objects.show),
    ("/operations", "Operations", operations.show),
    ("/routes", "Route editor", editor.show),
    ("/definitions", "Definitions", definitions.show),
    ("/3d", "3D view", top.show_relief),
)
TABS = [(path, title) for path, title, _ in _PAGES] + [("/kiosk", "Kiosk")]
_ICON = (
    '<svg viewBox="-10 -10 20 20" xmlns="http://www.w3.org/2000/svg"><rect x="-10" y="-10" width="20" height="20" '
    'rx="4" fill="#1b2128"/><path d="M7 0 L-5 5 L-2.5 0 L-5 -5 Z" fill="#dde3ea"/></svg>'
)


def add_pages(app: FastAPI, desk: Desk, access: Access, kiosks: Kiosks) -> None:
    """NiceGUI keeps its pages in a global, so call this once in a process."""

    def add(path: str, title: str, show: Callable[[Page], None]) -> None:
        @ui.page(path, title=f"{title} · prt-control")
        def build(request: Request) -> None:
            page = Page(desk, request)
            with frame(page, TABS):
                show(page)

    for entry in _PAGES:
        add(*entry)

    @ui.page("/kiosk", title="Kiosk · prt-control")
    def build_kiosk(request: Request) -> None:
        prepare()
        kiosk.show(Page(desk, request), access, kiosks)

    ui.button.default_props("unelevated no-caps :ripple=false")
    for field in (ui.input, ui.number, ui.select):
        field.default_props("dense outlined stack-label")
    app.mount("/static", StaticFiles(directory=Path(__file__).parents[1] / "static"))
    ui.run_with(
        app,
        dark=True,
        favicon=_ICON,
        language="en-US",
        tailwind=False,
        binding_refresh_interval=None,
        gzip_middleware_factory=None,
        reconnect_timeout=10.0,
        message_history_length=100,
        show_welcome_message=False,
    )

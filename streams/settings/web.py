"""The HTTP server of a worker or a served replay."""

from dataclasses import dataclass

from streams.settings.setting import Section, setting
from streams.settings.values import text, whole


@dataclass(frozen=True)
class WebSettings(Section):
    section = "web"

    host: str = setting("127.0.0.1", text, "the address to listen on", metavar="ADDR", short=True)
    port: int = setting(6066, whole(0, 65535), "the port to listen on", metavar="N", short=True)
    token: str | None = setting(
        None, text, "the bearer token that the API and the page need", short=True, secret=True
    )

"""Panel's authentication, with pages of our own in place of those that it fills from the internet."""

import asyncio
import hmac
import re
import secrets
from pathlib import Path
from typing import Any

from panel import auth
from panel.config import config
from tornado.web import HTTPError

from etascore.errors import InputError

from ..messages import log
from .access import CLASS_PREFIX, SHORTEST_PASSWORD, Access
from .accounts import LONGEST_NAME, Accounts, Attempts, plain_name, write_private
from .plain_pages import send_notice, send_page, templates

# The only places that a login leads on to, so that a link to it cannot send a person off to another site.
LANDINGS = re.compile(r"/(\?[\w%+=&.~/-]*|shared/[\w-]+(/report|/fit\.etas)?)?", re.ASCII)

_TOO_MANY = "There have been too many wrong passwords: wait a minute, and try again."


def server_options(access: Access, home: Path) -> dict[str, Any]:
    """What Panel's ``get_server`` needs for this login, if there is one."""
    if not access.needs_login:
        return {}
    config.oauth_provider = access.oauth  # type: ignore[misc]
    return {
        "auth_provider": _OAuthProvider() if access.oauth else _ClassProvider(access, home),
        "cookie_secret": _cookie_secret(access, home),
        # A tab's token is signed, and carries no cookie but the one that names the person.
        "sign_sessions": True,
        "secret_key": secrets.token_hex(32).encode(),
        "include_cookies": ["user"],
        "include_headers": ["Host"],
        # Only a proxy on this machine is believed about where a request came from.
        "use_xheaders": bool(access.public_url) and access.is_loopback,
    }


def _cookie_secret(access: Access, home: Path) -> str:
    """Logins outlast a restart, but not a change of the class password or the provider."""
    path = home / "secret"
    if not path.exists():
        write_private(path, secrets.token_hex(32))
    return hmac.digest(path.read_bytes(), repr((access.password, access.oauth)).encode(), "sha256").hex()


def _landing(asked: str) -> str:
    return asked if LANDINGS.fullmatch(asked) else "/"


class _Logout(auth.LogoutHandler):
    _logout_template = templates.get_template("logged-out.html")


class _ClassLogin(auth.BasicLoginHandler):
    class_password: str
    accounts: Accounts
    tries_by_address: Attempts
    tries_by_name: Attempts

    def get(self) -> None:
        self._form(200, "")

    async def post(self) -> None:
        try:
            name = await self._identified()
        except InputError as error:
            log.warning("A login from %s was refused: %s", self.request.remote_ip, error)
            self._form(429 if str(error) == _TOO_MANY else 403, str(error))
            return
        log.info("%r logged in from %s", CLASS_PREFIX + name, self.request.remote_ip)
        self.set_current_user(CLASS_PREFIX + name)
        self.redirect(_landing(self.get_argument("next", "/")), status=303)

    async def _identified(self) -> str:
        address = self.request.remote_ip or ""
        if self.tries_by_address.is_blocked(address):
            raise InputError(_TOO_MANY)
        given = self.get_body_argument("class_password", "")
        if not hmac.compare_digest(given.encode(), self.class_password.encode()):
            self.tries_by_address.add(address)
            raise InputError("That is not the class password: ask your instructor for it.")
        name = plain_name(self.get_body_argument("name", ""))
        own = self.get_body_argument("own_password", "", strip=False)
        if own.strip() == self.class_password:
            raise InputError("Everyone knows the class password: your own must be another.")
        if self.tries_by_name.is_blocked(name):
            raise InputError(_TOO_MANY)
        self.tries_by_name.add(name)  # before the slow check, or many guesses at once would all get through
        await asyncio.to_thread(self.accounts.log_in, name, own)
        self.tries_by_name.forgive(name)
        return name

    def _form(self, status: int, problem: str) -> None:
        values = {
            "name": self.get_body_argument("name", ""),
            "next": _landing(self.get_argument("next", "/")),
        }
        sizes = {"longest_name": LONGEST_NAME, "shortest_password": SHORTEST_PASSWORD}
        send_page(self, "login.html", status, problem=problem, **values, **sizes)


class _ClassProvider(auth.BasicAuthProvider):
    logout_handler = _Logout

    def __init__(self, access: Access, home: Path) -> None:
        settings = {
            "class_password": (access.password or "").strip(),
            "accounts": Accounts(home),
            "tries_by_address": Attempts(30),  # a whole class may share one address
            "tries_by_name": Attempts(5),
        }
        self._handler = type("ClassLogin", (_ClassLogin,), settings)
        super().__init__()

    @property
    def login_handler(self) -> type:
        return self._handler


class _OAuthLogin(auth.OAuthLoginHandler):
    """Goes before the provider's own handler."""

    @property
    def _redirect_uri(self) -> str:
        return f"{self.request.protocol}://{self.request.host}/login"

    def prepare(self) -> None:
        self.request.arguments["next"] = [_landing(self.get_argument("next", "/")).encode()]

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        self.clear_all_cookies()
        is_refusal = isinstance(kwargs["exc_info"][1], HTTPError)
        words = "The login was declined, or took too long." if is_refusal else "The provider did not answer."
        send_notice(self, status_code, "You are not logged in", words, "Try again", "/login")


class _OAuthProvider(auth.OAuthProvider):
    logout_handler = _Logout

    @property
    def login_handler(self) -> type:
        provided = super().login_handler
        return type(provided.__name__, (_OAuthLogin, provided), {})

"""A table of a problem file, read key by key."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from ..checks import suggestion


class Section:
    def __init__(self, path: Path, place: str, content: Any) -> None:
        self.path = path
        self.place = place
        if not isinstance(content, dict):
            self.fail(f"must be a table of keys and values, not {content!r}")
        self.content: dict[str, Any] = content

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def fail(self, cause: str) -> NoReturn:
        where = f"{self.path}, {self.place}" if self.place else str(self.path)
        raise ValueError(f"{where}: {cause}") from None

    def allow(self, keys: Iterable[str]) -> None:
        """Refuses any other key, since a misspelt one would otherwise be ignored."""
        known = list(keys)
        for key in self.content:
            if key not in known:
                hint = suggestion(key, known) or f"; the keys here are {', '.join(known)}"
                self.fail(f"unknown key {key!r}{hint}")

    def need(self, key: str) -> Any:
        if key not in self:
            self.fail(f"the key {key!r} is missing")
        return self.content[key]

    def text(self, key: str) -> str:
        value = self.need(key)
        if not isinstance(value, str):
            self.fail(f"{key} must be text in quotes, not {value!r}")
        return value

    def file(self, key: str = "file") -> Path:
        """A path, taken from the folder of the problem file."""
        return self.path.parent / self.text(key)

    def child(self, key: str) -> "Section":
        return Section(
            self.path, f"{self.place} {key}" if self.place else f"[{key}]", self.need(key)
        )

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Puts this place in front of errors that the library raises about its values."""
        try:
            yield
        except (TypeError, ValueError) as error:
            self.fail(str(error))

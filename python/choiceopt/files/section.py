"""A table of a problem file, read key by key."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from .._util.checks import one_of, suggestion
from .grid import Source
from .tables import Table, tidy

TABLE_KEYS = ("file", "sheet", "encoding", "decimal")


class Section:
    def __init__(
        self, path: Path, place: str, content: Any, paths: list[Path] | None = None
    ) -> None:
        self.paths = [path] if paths is None else paths  # of all the files read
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

    def choice(self, key: str, choices: Iterable[str]) -> str:
        value = self.text(key)
        with self.blamed():
            return one_of(value.lower(), key, choices)

    def names(self, key: str) -> list[str]:
        listed = self.need(key)
        listed = listed if isinstance(listed, list) else [listed]
        if not all(isinstance(name, str) for name in listed):
            self.fail(f"{key} must list the options' names in quotes, not {listed!r}")
        return list(map(tidy, listed))

    def given(self, *keys: str) -> dict[str, Any]:
        """Those of these keys that are here, to pass on as keywords."""
        return {key: self.content[key] for key in keys if key in self}

    def table(self, expected: Iterable[str]) -> Table:
        """The table that the TABLE_KEYS describe. Its path starts at the problem file's folder."""
        stated = {key: self.text(key) for key in ("sheet", "encoding") if key in self}
        if "decimal" in self:
            stated["decimal"] = self.choice("decimal", ".,")
        self.paths.append(self.path.parent / self.text("file").replace("\\", "/"))
        return Table(Source(self.paths[-1], **stated), expected)

    def child(self, key: str) -> "Section":
        return Section(
            self.path,
            f"{self.place} {key}" if self.place else f"[{key}]",
            self.need(key),
            self.paths,
        )

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Puts this place in front of errors that the library raises about its values."""
        try:
            yield
        except (TypeError, ValueError) as error:
            self.fail(str(error))

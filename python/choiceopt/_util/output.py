"""Writing a file so that a failure leaves the old one as it was."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def require_writable(target: Path) -> None:
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: there is no folder {target.parent}")
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {target}: it is not an ordinary file")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a place for a draft, which takes the place of `path` if no error occurs."""
    require_writable(Path(path))
    target = Path(path).resolve()
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".choiceopt-") as folder:
        draft = Path(folder) / target.name
        yield draft
        draft.replace(target)

"""The files that a catalog was ingested from, which no output may replace."""

from functools import cached_property
from pathlib import Path

from data_catalog.catalog.database import transaction
from data_catalog.files import sha256


class IngestedFiles:
    """Those of one project. Its catalog is opened only when they are first asked for."""

    def __init__(self, project_folder: Path) -> None:
        self._project = project_folder.resolve()

    def include(self, path: Path) -> bool:
        """Whether a file is one, by its path or, if the project has moved, by its content too."""
        file = path.resolve()
        inside = file.relative_to(self._project).parts if file.is_relative_to(self._project) else ()
        return any(
            (source.exists() and source.samefile(file))
            or (inside and source.parts[-len(inside) :] == inside and sha256(file) == digest)
            for source, digest in self._by_name.get(file.name.casefold(), ())
        )

    @cached_property
    def _by_name(self) -> dict[str, list[tuple[Path, str]]]:
        by_name: dict[str, list[tuple[Path, str]]] = {}
        with transaction(self._project) as database:
            for path, digest in database.execute("SELECT path, sha256 FROM sources"):
                by_name.setdefault(Path(path).name.casefold(), []).append((Path(path), digest))
        return by_name

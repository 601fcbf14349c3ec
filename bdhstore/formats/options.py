"""How a file is to be read."""

from dataclasses import dataclass

from bdhstore.errors import InvalidArgumentError

READ_FORMATS = ("pairs", "steps", "paths", "tree", "records", "table", "cxt", "cex", "fimi", "json")
CONTEXT_FORMATS = ("pairs", "steps", "table", "cxt", "cex", "fimi", "json")
LATTICE_FORMATS = ("lattice-json", "graphml")
PICTURE_FORMATS = ("svg", "png", "pdf", "dot")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Whatever is left at None is detected. docs/formats.md describes each option."""

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    separator: str = "/"
    key: str | None = None
    columns: list[str] | tuple[str, ...] | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.format not in (None, *READ_FORMATS):
            raise InvalidArgumentError(
                f"unknown format {self.format!r}; choose one of {', '.join(READ_FORMATS)}"
            )
        if not self.separator:
            raise InvalidArgumentError("the separator cannot be empty")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InvalidArgumentError(f"{self.delimiter!r} cannot be a delimiter")
        if isinstance(self.columns, str):
            raise InvalidArgumentError(f"expected a list of columns, such as [{self.columns!r}]")
        picks_two = self.key is None and len(self.columns or ()) == 2
        allowed = (None, "records", "pairs", "tree") if picks_two else (None, "records")
        if self.names_columns and self.format not in allowed:
            raise InvalidArgumentError(
                "--key and --columns go with --format records, and two --columns with pairs or tree"
            )

    @property
    def names_columns(self) -> bool:
        return self.key is not None or self.columns is not None

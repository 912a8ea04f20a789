"""All the whole numbers in a text file, each with its line."""

import numpy as np

from nbldpc.model.basics.arrays import Ints
from nbldpc.model.basics.errors import InputError, located
from nbldpc.model.codes.code import MAX_NODES, check_size

from ..named_arrays import MAX_CELLS
from ..number_lines import counts_up, number_lines
from ..source import Source
from .raw_matrix import Table, is_whole


class Tokens:
    """`values` in order, and the `lines` that hold some, with how many each holds (`widths`).

    A `header` comes before the file's own numbers.
    """

    def __init__(self, source: Source, header: tuple[int, ...] = ()) -> None:
        self.source = source
        parts: list[Ints] = []
        lines, count = [], 0
        for line, values in number_lines(source):
            if not parts and MAX_NODES < values[:2].max() < np.inf:
                raise source.error(
                    line,
                    f"the header claims a size of {values[:2].max():,.0f}, over the limit of "
                    f"{MAX_NODES:,} columns or rows; check that this is a matrix file",
                )
            if not (whole := is_whole(values)).all():
                position = int(whole.argmin())
                raise source.error(
                    line,
                    f"value {position + 1} is {values[position]:g}; give a whole number in range",
                )
            if (count := count + len(values)) > MAX_CELLS:
                raise source.error(line, f"over {MAX_CELLS:,} numbers; use a sparse layout")
            parts.append(np.where(values == -np.inf, -1, values).astype(np.int32))
            lines.append(line)
        if not parts:
            raise source.error(None, "holds no numbers; give a matrix file")
        parts[0] = np.append(np.array(header, dtype=np.int32), parts[0])
        self.values: Ints = np.concatenate(parts)
        self.lines: Ints = np.array(lines)
        self.widths: Ints = np.array([len(part) for part in parts])

    def __len__(self) -> int:
        return len(self.values)

    def line_of(self, positions: Ints | int) -> Ints:
        """The lines of the tokens at `positions`; past the end, the last line."""
        return np.asarray(
            self.lines[np.searchsorted(np.cumsum(self.widths)[:-1], positions, "right")]
        )

    def error(self, position: int, message: str) -> InputError:
        """An error at the line of one token."""
        return self.source.error(int(self.line_of(position)), message)

    def check_size(self, position: int, **sizes: int) -> None:
        """Refuse sizes, claimed at `position`, that are over the limits."""
        with located(f"{self.source.name}, line {self.line_of(position)}"):
            check_size(**sizes)

    def check_count(self, count: int, layout: str) -> None:
        """Refuse a file that does not hold exactly `count` numbers."""
        if len(self) < count:
            raise self.error(
                count,
                f"the file ends after {len(self):,} numbers, but its {layout} header needs "
                f"{count:,}; it is truncated or lacks an entry, so copy or write it again",
            )
        if len(self) > count:
            raise self.error(
                count,
                f"the file has {len(self):,} numbers, but its {layout} header needs only "
                f"{count:,}; remove what is extra, or correct the header",
            )

    def table(self, layout: str = "dense") -> Table:
        """The lines as a table, less any header row of column numbers."""
        width = int(np.bincount(self.widths).argmax() if len(self.lines) > 2 else self.widths[0])
        if (ragged := self.widths != width).any():
            row = int(ragged.argmax())
            raise self.source.error(
                int(self.lines[row]),
                f"{self.widths[row]} values, but other rows of this dense matrix have {width}; "
                "give each row in full on one line",
            )
        cells, lines = self.values.reshape(-1, width), self.lines
        if (
            width >= 8
            and counts_up(cells[0].astype(float))
            and (cells[1:] <= 0).sum() * 2 > cells[1:].size
        ):
            self.source.skip_title(int(lines[0]), f"{cells[0, 0]}, {cells[0, 1]}, …")
            cells, lines = cells[1:], lines[1:]
        return Table(self.source.name, layout, cells, lines)

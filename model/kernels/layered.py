"""One layered iteration: each row reads the posteriors, and updates them at once."""

from contextlib import nullcontext

from .cost_vectors import copy
from .language.compiler import Arguments
from .language.control import blocks, loop, when
from .language.variables import Array
from .language.vector import Index, Value, select
from .row_updates import CheckNode
from .shape import Shape
from .symbol_updates import SymbolNodes


class Layered:
    """Between a row's two passes, its symbols' posteriors hold their extrinsic costs T.

    A symbol is decided at its last row, or with `tests_layers` at the start and at every row.
    """

    def __init__(self, shape: Shape, arguments: Arguments) -> None:
        self.shape, self.arguments = shape, arguments
        self.symbols = SymbolNodes(shape, arguments)
        self.checks = CheckNode(shape, arguments, arguments.scale, arguments.offset)

    def start(self, fresh: Value) -> None:
        """Give the `fresh` lanes their channel estimates, and decide on symbols in no row."""
        for column in loop(0, self.arguments.n):
            self._start_symbol(column, fresh)

    def _start_symbol(self, column: Value, fresh: Value) -> None:
        posterior = self._posterior(column)

        def store(index: Index, cost: Value) -> None:
            posterior[index] = select(fresh, cost, posterior[index])

        self._posterior(column + 1).prefetch(self.shape.symbol_size)
        self.symbols.estimate(column, store)
        starts = self.arguments.column_start
        self._decide(column, if_due=starts[column].equals(starts[column + 1]))

    def _decide(self, column: Value, *, if_due: Value) -> None:
        with nullcontext() if self.shape.tests_layers else when(if_due):
            self.symbols.decide(column, self._posterior(column))

    def decide_row(self, row: Value) -> None:
        """Decide on a row's symbols. A few rows show that most fresh frames are no codewords."""
        for edge in loop(self.arguments.row_start[row], self.arguments.row_start[row + 1]):
            column = self.arguments.columns[edge]
            self.symbols.decide(column, self._posterior(column))

    def iterate(self, fresh: Value) -> None:
        """Run one iteration, in which the `fresh` lanes' old messages count as zero."""
        for row in loop(0, self.arguments.rows):
            self._row(row, fresh)
        if self.shape.local_checks:
            for column in loop(0, self.arguments.n):
                self._local_checks(column, fresh)

    def run_layer(self, first: Value, fresh: Value) -> None:
        """Run the part of an iteration that is the layer from row `first` on."""
        for row in loop(first, first + self.arguments.rows_per_test):
            self._row(row, fresh)

    def _row(self, row: Value, fresh: Value) -> None:
        shape, arguments = self.shape, self.arguments
        first, stop = arguments.row_start[row], arguments.row_start[row + 1]
        # Messages that are kept lifted need other room for their views.
        words = arguments.row_words.vectors(shape.lanes) if shape.projects else self._message(first)
        minima = arguments.minima.vectors(shape.lanes)

        def fetch_next_row(view: Value, e: Index) -> None:
            edge = stop + e
            for array, size in (
                (self._message(edge), shape.message_size),
                (self._posterior(arguments.columns[edge]), shape.symbol_size),
            ):
                share = -(-size // shape.views)
                array.at(view * share).prefetch(share)

        for e in loop(0, stop - first):
            self._send(first + e, words.at(e * shape.edge_size), minima.at(e * shape.nodes), fresh)
        self.checks.update_row(row, words, fetch_next_row)
        for e in loop(0, stop - first):
            self._receive(first + e, words.at(e * shape.edge_size), minima.at(e * shape.nodes))

    def _send(self, edge: Value, words: Array, minima: Array, fresh: Value) -> None:
        shape, symbols = self.shape, self.symbols
        posterior, message = self._posterior(self.arguments.columns[edge]), self._message(edge)

        def lifted(symbol: Index) -> Value:
            return select(fresh, 0, message[symbol].to(shape.cost))

        for node in blocks(shape.nodes, 1):
            costs = posterior.at(node * shape.values)
            old = lifted if shape.projects else symbols.read(message.at(node * shape.width), fresh)
            minima[node] = least = symbols.subtract(costs, costs.__getitem__, old)
            symbols.send(words.at(node * shape.width), costs, least)

    def _receive(self, edge: Value, words: Array, minima: Array) -> None:
        shape, symbols, column = self.shape, self.symbols, self.arguments.columns[edge]
        posterior, message = self._posterior(column), self._message(edge)
        for node in blocks(shape.nodes, 1):
            costs, least = posterior.at(node * shape.values), minima[node]
            for a, cost in symbols.receive(words.at(node * shape.width)):
                if shape.projects:
                    message[a] = cost
                extrinsic = costs[a] if shape.spectral else costs[a] - least
                costs[a] = symbols.saturate(extrinsic + cost)
        if not shape.local_checks:  # while the posterior is in the cache
            self._decide(column, if_due=self.arguments.last_visits[edge].differs(0))

    def _local_checks(self, column: Value, fresh: Value) -> None:
        shape, symbols, posterior = self.shape, self.symbols, self._posterior(column)
        total = symbols.vector(shape.symbol_size)
        for start in loop(0, shape.symbol_size, shape.values):
            self._posterior(column + 1).at(start).prefetch(shape.values)
            copy(shape.values, total.at(start), posterior.at(start))
        symbols.update_local_checks(column, posterior, fresh, total)
        for start in loop(0, shape.symbol_size, shape.values):
            symbols.normalise(posterior.at(start), total.at(start))
        symbols.decide(column, posterior)

    def _posterior(self, column: Value) -> Array:
        return self.symbols.posteriors.at(column * self.shape.symbol_size)

    def _message(self, edge: Value) -> Array:
        return self.symbols.messages.at(edge * self.shape.message_size)

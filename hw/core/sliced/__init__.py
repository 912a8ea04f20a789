"""The engine that takes several edges of one row on each clock, from several frames in turn.

Each slice owns some columns, with their posteriors and messages. A quasi-cyclic code is dealt by
block columns, and any other by a search that balances every row. A slice that meets at most four
labels has a small multiplexer for a barrel shifter.

With `joint` over GF(2) and messages of up to 4 bits, only flags and one symbol cross the chip: for
each view and message level, whether one edge is in doubt, and whether two are. Every other decoder
gets a tree of about three convolutions for each slice.

A column's first visit reads the input buffer, so loading takes no clocks. If there is a slice for
each block column, rings of registers gather the syndrome while the last layer is decoded. Otherwise
the rows are swept again while other frames are decoded. Frames leave in order, from a buffer that
lets quick ones finish behind a slow one.
"""

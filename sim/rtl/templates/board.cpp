// Clock a board design, with its UART on standard input and output. It ends with its input.
#include <poll.h>
#include <unistd.h>

#include <cstdlib>

#include "Vtop.h"
#include "verilated.h"

int main(int argc, char** argv) {
    VerilatedContext context;
    context.commandArgs(argc, argv);
    Vtop top{&context};
    const int divisor = std::atoi(argv[1]), byte_clocks = 10 * divisor;
    const auto tick = [&] {
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
    };
    top.rx = top.rst = 1;
    tick();
    top.rst = 0;

    unsigned char input[4096];
    long next = 0, size = 0;
    int to_board = -1, from_board = -1;  // clocks into the byte on each line; -1 if there is none
    unsigned received = 0;
    for (unsigned long clock = 0, quiet = 0;; clock++) {
        const bool asleep = quiet > 100ul * byte_clocks;
        if (next == size && (asleep || clock % 512 == 0)) {
            pollfd waiting{STDIN_FILENO, POLLIN, 0};
            if (poll(&waiting, 1, asleep ? -1 : 0) > 0) {
                next = 0;
                if ((size = read(STDIN_FILENO, input, sizeof input)) <= 0) return 0;
            }
        }
        if (to_board < 0 && next < size) to_board = 0;
        if (to_board >= 0) {
            top.rx = (0x200 | input[next] << 1) >> to_board / divisor & 1;
            if (++to_board == byte_clocks) to_board = -1, next++;
        }
        tick();
        if (from_board < 0 && !top.tx) from_board = received = 0;
        if (from_board >= 0 && from_board++ % divisor == divisor / 2) {
            received |= top.tx << (from_board - 1) / divisor;
            if (from_board > byte_clocks - divisor) {
                const unsigned char byte = received >> 1;
                if (top.tx && write(STDOUT_FILENO, &byte, 1) != 1) return 0;
                from_board = -1;
            }
        }
        quiet = top.busy || to_board >= 0 || from_board >= 0 ? 0 : quiet + 1;
    }
}

/* Send each frame to the decoder, and print its result from the interrupt handler.
 * soc.py writes system.h, with the addresses and the frames. */
#include "ldpc_driver.h"
#include "system.h"

#define WORD(address) (*(volatile uint32_t *)(address))
#define DECODER (&WORD(DECODER_BASE))
#define FRAMES (sizeof frames / sizeof frames[0])
#define TEXT(number) #number
#define EXPANDED(number) TEXT(number)
#define END_OF_TRANSMISSION 4

__asm__(".section .start, \"ax\"\n li sp, " EXPANDED(STACK_TOP) "\n j main\n .text");

static volatile unsigned received;

static void put(char character)
{
    while (WORD(UART_TXFULL)) {}
    WORD(UART_RXTX) = (uint8_t)character;
}

/* Some text, and then so many hexadecimal digits of a number. */
static void print(const char *text, uint32_t number, int digits)
{
    while (*text) put(*text++);
    while (digits--) put("0123456789ABCDEF"[number >> 4 * digits & 15]);
}

__attribute__((interrupt, aligned(4))) static void on_result(void)
{
    uint8_t message[LDPC_BUS_OUTPUT_BYTES];
    ldpc_bus_result result;

    if (ldpc_bus_receive(DECODER, message, sizeof message, &result) != LDPC_BUS_OK) return;
    print("frame 0x", result.tag, 2);
    print(result.converged ? " converges in 0x" : " fails after 0x", result.iterations, 2);
    print(" iterations: ", 0, 0);
    for (size_t k = 0; k < result.length; k++) print("", message[k], 2);
    put('\n');
    received++;
}

static int decode_all(void)
{
    if (ldpc_bus_init(DECODER) != LDPC_BUS_OK) return 0;
    received = 0;
    ldpc_bus_interrupts(DECODER, LDPC_BUS_INTERRUPT_DONE);
    /* The handler, VexRiscv's mask of lines, external interrupts, and all interrupts. */
    __asm__ volatile("csrw mtvec, %0\n csrw 0xBC0, %1\n csrw mie, %2\n csrsi mstatus, 8"
                     : : "r"(on_result), "r"(1 << DECODER_INTERRUPT), "r"(1 << 11));
    for (unsigned k = 0; k < FRAMES; k++) {
        int status;
        do status = ldpc_bus_send(DECODER, frames[k], sizeof frames[k], FRAME_CODE, 0, k & 255);
        while (status == LDPC_BUS_WAIT);
        if (status != LDPC_BUS_OK) return 0;
    }
    while (received < FRAMES) {}
    return 1;
}

int main(void)
{
    if (decode_all()) {
        print("0x", ldpc_bus_frames(DECODER), 4);
        print(" frames, 0x", ldpc_bus_failures(DECODER), 4);
        print(" failures\n", 0, 0);
    } else {
        print("the driver reports an error\n", 0, 0);
    }
    put(END_OF_TRANSMISSION);
    /* A loop that only fetched would keep the shared bus from that last store. */
    for (;;) (void)received;
}

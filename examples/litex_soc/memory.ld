/* soc.py defines ROM and RAM. Nothing copies or clears data, so the program sets its own variables. */
SECTIONS {
    .text ROM : { *(.start) *(.text* .rodata* .srodata*) }
    .bss RAM (NOLOAD) : { *(.bss* .sbss*) }
}

/* The board's first 4 MB are RAM, and the processor starts from the table at address 0. */
ENTRY(main)
PHDRS { code PT_LOAD; data PT_LOAD; }
SECTIONS {
    .text 0 : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } :code
    .data ALIGN(4096) : { *(.data*) *(.bss*) } :data
    /DISCARD/ : { *(.ARM.exidx*) }
}

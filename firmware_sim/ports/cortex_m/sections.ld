/* The chip's memory.ld defines FLASH and RAM; the Makefile defines STACK_SIZE and RAM_SIZE. */
ENTRY(reset_handler)

SECTIONS
{
    .text : {
        KEEP(*(.vectors))
        *(.text*)
        *(.rodata*)
    } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    /* The stack comes first, so that an overflow runs off the RAM instead of into the data. */
    .stack (NOLOAD) : {
        stack_bottom = .;
        . += STACK_SIZE;
        stack_top = .;
    } > RAM

    .data : ALIGN(4) {
        data_start = .;
        *(.data*)
        . = ALIGN(4);
        data_end = .;
    } > RAM AT > FLASH
    data_image = LOADADDR(.data);

    .bss (NOLOAD) : ALIGN(4) {
        bss_start = .;
        *(.bss*)
        *(COMMON)
        . = ALIGN(32);
        bss_end = .;
    } > RAM

    free_memory_start = bss_end;
    free_memory_end = ORIGIN(RAM) + LENGTH(RAM);
}

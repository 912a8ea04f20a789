int ${top}_bus_load(volatile uint32_t *base, const uint32_t *words, size_t count)
{
    size_t k;

    if (!(AT(STATUS) & OF(STATUS_IDLE))) return OF(WAIT);
    AT(PROGRAM_END) = 0; /* ends any load that was broken off */
    for (k = 0; k < count; k++) {
        while (!(AT(STATUS) & OF(STATUS_IDLE))) {}
        if (k + 1 < count) AT(PROGRAM) = words[k];
        else AT(PROGRAM_END) = words[k];
    }
    while (!(AT(STATUS) & OF(STATUS_IDLE))) {}
    return AT(STATUS) & OF(STATUS_LOADED) ? OF(OK) : OF(ERROR);
}


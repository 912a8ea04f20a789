/* Load the `count` words that `nbldpc program` wrote; init removes them again. This waits some
 * clocks for each word, but not for frames that are still being decoded. It is an error, and leaves
 * no code, if the program is damaged or is another core's. */
int ${top}_bus_load(volatile uint32_t *base, const uint32_t *words, size_t count);


// Any bytes as a date. If they are one, then what iso-date() writes for it is the same second.
#include "fuzz/fuzz.h"
#include "value/text/dates.h"

#include <math.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const double within_six_digits = 3e13; // of years
    double seconds = date_seconds((Str){(const char *)data, size});
    Buffer written = {0};
    date_format(seconds, &written);
    if (written.length > 0 ? date_seconds(buffer_text(&written)) != floor(seconds)
                           : isinf(seconds) || fabs(seconds) < within_six_digits)
        abort();
    buffer_free(&written);
    return 0;
}

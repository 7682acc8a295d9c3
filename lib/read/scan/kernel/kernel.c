#include "read/scan/kernel/kernel.h"

static const Kernel *const kernels[] = {
#if defined(__x86_64__)
    &kernel_avx512, &kernel_avx2,  &kernel_sse2,
#elif defined(__aarch64__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    &kernel_neon,
#endif
    &kernel_scalar, &plain_kernel,
};

const Kernel *kernel_at(size_t index) {
    for (size_t i = 0; i < COUNT_OF(kernels); i++)
        if ((kernels[i]->supported == NULL || kernels[i]->supported()) && index-- == 0)
            return kernels[i];
    return NULL;
}

const Kernel *kernel_named(const char *name, Error *error) {
    char known[64], *end = known;
    for (size_t i = 0; kernel_at(i) != NULL; i++) {
        const Kernel *kernel = kernel_at(i);
        if (name == NULL || strcmp(name, kernel->name) == 0)
            return kernel;
        end = stpcpy(stpcpy(end, i > 0 ? ", " : ""), kernel->name);
    }
    error_set(error, "no kernel named %.40s runs here; there are %s", name, known);
    return NULL;
}

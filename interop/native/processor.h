/* Whether this processor can run this build. The .NET runtime aborts its host where it cannot. */
#ifndef PROCESSOR_H
#define PROCESSOR_H

#ifndef QB_NEEDS_AVX2
static inline int processor_is_capable(void) {
    return 1;
}
#else

#ifdef _MSC_VER
#include <intrin.h>
#else
#include <cpuid.h>
#endif

typedef struct {
    unsigned a, b, c, d;
} cpuid_leaf;

static inline cpuid_leaf read_leaf(unsigned number) {
    cpuid_leaf leaf;
#ifdef _MSC_VER
    __cpuidex((int *)&leaf, (int)number, 0);
#else
    __cpuid_count(number, 0, leaf.a, leaf.b, leaf.c, leaf.d);
#endif
    return leaf;
}

/* The registers that the system saves when it switches threads. */
static inline unsigned saved_registers(void) {
#ifdef _MSC_VER
    return (unsigned)_xgetbv(0);
#else
    unsigned low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
#endif
}

static inline int has_all(unsigned bits, unsigned wanted) {
    return (bits & wanted) == wanted;
}

/* All of x86-64-v3, since a virtual machine may hide any part. Older Windows denies AVX2 whatever the processor, so it is not asked. */
static inline int processor_is_capable(void) {
    enum { FMA = 1 << 12, MOVBE = 1 << 22, OSXSAVE = 1 << 27, AVX = 1 << 28, F16C = 1 << 29 };
    enum { BMI1 = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8 };
    enum { LZCNT = 1 << 5 };
    enum { XMM = 1 << 1, YMM = 1 << 2 };
    return read_leaf(0).a >= 7 &&
           has_all(read_leaf(1).c, FMA | MOVBE | OSXSAVE | AVX | F16C) &&
           has_all(read_leaf(7).b, BMI1 | AVX2 | BMI2) &&
           has_all(read_leaf(0x80000001).c, LZCNT) &&
           has_all(saved_registers(), XMM | YMM);
}
#endif

#endif

#define FIRSTORBIT_SHARED template
#include "batch/kernels/shared.hpp"

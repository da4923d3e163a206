#ifndef CONSTANTS
#define CONSTANTS
const float TAU = 6.2831853;
#endif

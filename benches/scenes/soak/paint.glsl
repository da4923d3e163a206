// The number of a save as a colour, with its lowest byte in red.

#ifdef IS_INCLUDED
#include "number.glsl"
#else
uniform float number;
#endif

vec4 painted()
{
    return vec4(vec3((ivec3(int(number)) >> ivec3(0, 8, 16)) & 255) / 255.0, 1.0);
}

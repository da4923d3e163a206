void mainCubemap(out vec4 color, in vec2 pixel, in vec3 origin, in vec3 ray) {
    color = textureLod(iChannel0, ray, 0.0);
}

#include "cube_face.glsl"

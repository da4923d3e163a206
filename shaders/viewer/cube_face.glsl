// Calls Shadertoy's `mainCubemap` for one face of a cube.

uniform int framewright_face;

void mainImage(out vec4 framewright_color, in vec2 framewright_pixel) {
    vec2 fw_on = 2.0 * framewright_pixel / iResolution.xy - 1.0;
    vec3 fw_rays[6] = vec3[6](
        vec3(1.0, -fw_on[1], -fw_on[0]), vec3(-1.0, -fw_on[1], fw_on[0]),
        vec3(fw_on[0], 1.0, fw_on[1]), vec3(fw_on[0], -1.0, -fw_on[1]),
        vec3(fw_on[0], -fw_on[1], 1.0), vec3(-fw_on[0], -fw_on[1], -1.0));
    mainCubemap(framewright_color, framewright_pixel, vec3(0.0), normalize(fw_rays[framewright_face]));
}

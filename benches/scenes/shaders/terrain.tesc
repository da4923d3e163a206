#version 410 core

layout(vertices = 4) out;

in vec2 corner[];
out vec2 ground[];

uniform mat4 view;

// Of the edge alone, so that the patches on both sides of it agree.
float level(vec2 from, vec2 to)
{
    vec2 middle = 0.5 * (from + to);
    return clamp(125.0 / length((view * vec4(middle.x, 0.0, middle.y, 1.0)).xyz), 2.0, 32.0);
}

void main()
{
    ground[gl_InvocationID] = corner[gl_InvocationID];
    if (gl_InvocationID == 0) {
        gl_TessLevelOuter[0] = level(corner[0], corner[3]);
        gl_TessLevelOuter[1] = level(corner[0], corner[1]);
        gl_TessLevelOuter[2] = level(corner[1], corner[2]);
        gl_TessLevelOuter[3] = level(corner[3], corner[2]);
        gl_TessLevelInner[0] = max(gl_TessLevelOuter[1], gl_TessLevelOuter[3]);
        gl_TessLevelInner[1] = max(gl_TessLevelOuter[0], gl_TessLevelOuter[2]);
    }
}

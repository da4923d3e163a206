// Glazed pottery in a photographer's studio: a soft key light, a cool sky and a warm bounce from the floor.

var<uniform> camera_position: vec3f;

// Both colours are as the screen shows them. Squaring is a cheap way into linear light, and the root leads back.
fn glaze(color: vec3f, normal: vec3f, world: vec3f) -> vec3f {
    let key = vec3f(-0.48, 0.73, 0.48);
    let n = normalize(normal);
    let view = normalize(world - camera_position);
    let around = mix(vec3f(0.16, 0.11, 0.10), vec3f(0.26, 0.31, 0.42), 0.5 + 0.5 * n.y);
    let direct = vec3f(0.88, 0.8, 0.68) * smoothstep(-0.25, 1.1, dot(n, key));
    let grazing = 1.0 - abs(dot(n, view));
    let rim = vec3f(0.2, 0.26, 0.36) * grazing * grazing * grazing * grazing;
    let highlight = 0.55 * smoothstep(0.955, 0.985, dot(reflect(view, n), key));
    return sqrt(color * color * (around + direct) + rim + highlight);
}

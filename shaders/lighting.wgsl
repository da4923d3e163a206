// The scene's lights, and Blinn-Phong shading under them. All vectors are in world space.

struct Light {
    // w is 0 for a directional light, whose xyz then points toward it.
    position: vec4f,
    color: vec3f,
    ambient: vec3f,
    attenuation: vec3f,
}

struct Lighting {
    camera_position: vec3f,
    light_count: u32,
    lights: array<Light, 64>,
}

var<uniform> lighting: Lighting;

struct Shade {
    ambient: vec3f,
    diffuse: vec3f,
    specular: vec3f,
}

// What one light gives a surface, before the surface's own colours.
fn shade_by(light: Light, position: vec3f, normal: vec3f, shininess: f32) -> Shade {
    let offset = light.position.xyz - position * light.position.w;
    let distance = length(offset);
    let to_light = offset / distance;
    let reach = distance * light.position.w;
    let arriving = light.color / dot(light.attenuation, vec3f(1.0, reach, reach * reach));
    let facing = max(dot(normal, to_light), 0.0);
    let halfway = normalize(to_light + normalize(lighting.camera_position - position));
    let highlight = select(0.0, pow(max(dot(normal, halfway), 1e-20), shininess), facing > 0.0);
    return Shade(light.ambient, arriving * facing, arriving * highlight);
}

// The sum over all lights.
fn shade(position: vec3f, normal: vec3f, shininess: f32) -> Shade {
    var sum = Shade();
    for (var index = 0u; index < min(lighting.light_count, 64u); index++) {
        let one = shade_by(lighting.lights[index], position, normal, shininess);
        sum = Shade(sum.ambient + one.ambient, sum.diffuse + one.diffuse, sum.specular + one.specular);
    }
    return sum;
}

//! What a shader may use without declaring it: the built-ins of old GLSL.

use super::{RENAMED, Rewrite, shadertoy};
use crate::shader::StageKind;

/// Each is declared if the shader names it. `@` stands for the prefix of a changed name.
#[rustfmt::skip]
const VERTEX: &[(&str, &str)] = &[
    ("gl_Vertex", "in vec4 @gl_Vertex;"),
    ("gl_Normal", "in vec3 @gl_Normal;"),
    ("gl_Color", "in vec4 @gl_Color;"),
    ("gl_MultiTexCoord0", "in vec4 @gl_MultiTexCoord0;"),
    ("gl_MultiTexCoord1", "in vec4 @gl_MultiTexCoord1;"),
    ("gl_FrontColor", "out vec4 @gl_FrontColor;"),
    ("gl_BackColor", "vec4 @gl_BackColor;"),
    ("gl_SecondaryColor", "vec4 @gl_SecondaryColor = vec4(0, 0, 0, 1);"),
    ("gl_FrontSecondaryColor", "out vec4 @gl_FrontSecondaryColor;"),
    ("gl_BackSecondaryColor", "vec4 @gl_BackSecondaryColor;"),
    ("gl_ClipVertex", "vec4 @gl_ClipVertex;"),
    ("gl_TexCoord", "out vec4 @gl_TexCoord[8];"),
    ("gl_FogFragCoord", "out float @gl_FogFragCoord;"),
];

#[rustfmt::skip]
const FRAGMENT: &[(&str, &str)] = &[
    ("gl_FragColor", "layout(location = 0) out vec4 @gl_FragColor;"),
    ("gl_FrontColor", "in vec4 @gl_FrontColor;"),
    ("gl_FrontSecondaryColor", "in vec4 @gl_FrontSecondaryColor;"),
    ("gl_TexCoord", "in vec4 @gl_TexCoord[8];"),
    ("gl_FogFragCoord", "in float @gl_FogFragCoord;"),
];

#[rustfmt::skip]
const ANY_STAGE: &[(&str, &str)] = &[
    ("gl_ModelViewMatrix", "uniform mat4 @gl_ModelViewMatrix;"),
    ("gl_ProjectionMatrix", "uniform mat4 @gl_ProjectionMatrix;"),
    ("gl_ModelViewProjectionMatrix", "uniform mat4 @gl_ModelViewProjectionMatrix;"),
    ("gl_NormalMatrix", "uniform mat3 @gl_NormalMatrix;"),
    ("gl_TextureMatrix", "const mat4 @gl_TextureMatrix[4] = mat4[](mat4(1), mat4(1), mat4(1), mat4(1));"),
    ("gl_DepthRange", "struct @Range { float near, far, diff; }; uniform vec2 framewright_depth; \
        @Range @gl_DepthRange = @Range(framewright_depth.x, framewright_depth.y, framewright_depth.y - framewright_depth.x);"),
    ("gl_LightSource", "struct @Source { vec4 ambient, diffuse, specular, position, halfVector; vec3 spotDirection; \
        float spotExponent, spotCutoff, spotCosCutoff, constantAttenuation, linearAttenuation, quadraticAttenuation; }; \
        uniform @Source @gl_LightSource[8];"),
    ("gl_FrontLightProduct", "struct @Product { vec4 ambient, diffuse, specular; }; uniform @Product @gl_FrontLightProduct[8];"),
    ("gl_FrontLightModelProduct", "struct @Scene { vec4 sceneColor; }; uniform @Scene @gl_FrontLightModelProduct;"),
    ("gl_Fog", "struct @Fog { vec4 color; float density, start, end, scale; }; uniform @Fog @gl_Fog;"),
    ("gl_ModelViewMatrixInverse", "uniform mat4 @model_view; mat4 @gl_ModelViewMatrixInverse = inverse(@model_view);"),
    ("gl_ProjectionMatrixInverse", "uniform mat4 @gl_ProjectionMatrixInverse;"),
    ("gl_LightModel", "struct @Model { vec4 ambient; }; uniform @Model @gl_LightModel;"),
    ("gl_FrontMaterial", "struct @Material { vec4 emission, ambient, diffuse, specular; float shininess; }; \
        uniform @Material @gl_FrontMaterial;"),
];

/// Functions that are gone, or that naga cannot read. `#` stands for each float type in turn, and
/// `$` for the integer type of that size.
#[rustfmt::skip]
const FUNCTIONS: &[(&str, &str)] = &[
    ("shadow2D", "vec4 @shadow2D(sampler2DShadow s, vec3 p) { return vec4(vec3(texture(s, p)), 1.0); }"),
    ("shadow2DProj", "vec4 @shadow2DProj(sampler2DShadow s, vec4 p) { return vec4(vec3(textureProj(s, p)), 1.0); }"),
    ("modf", "# @modf(# x, out # whole) { whole = trunc(x); return x - whole; }"),
    ("frexp", "# @frexp(# x, out $ e) { e = (((floatBitsToInt(x) >> 23) & 255) - 126) * $(sign(abs(x))); return ldexp(x, -e); }"),
    // Mesa's Vulkan driver for CPUs folds these two wrongly when their argument is a constant.
    ("unpackHalf2x16", "vec2 @unpackHalf2x16(uint x) { return vec2(unpackHalf2x16(x & 65535u).x, unpackHalf2x16(x >> 16).x); }"),
    ("packSnorm4x8", "uint @packSnorm4x8(vec4 v) { uvec4 b = uvec4(ivec4(round(clamp(v, -1.0, 1.0) * 127.0))) & 255u; \
        return b.x | b.y << 8 | b.z << 16 | b.w << 24; }"),
    ("noise1", "float @noise1(# x) { return 0.0; }"),
    ("noise2", "vec2 @noise2(# x) { return vec2(0.0); }"),
    ("noise3", "vec3 @noise3(# x) { return vec3(0.0); }"),
    ("noise4", "vec4 @noise4(# x) { return vec4(0.0); }"),
];

pub fn rewrite(rewrite: &mut Rewrite) {
    rename_words(rewrite);
    let of_stage = match rewrite.kind {
        StageKind::Vertex => VERTEX,
        StageKind::Fragment => FRAGMENT,
        _ => &[],
    };
    for (name, declaration) in of_stage.iter().chain(ANY_STAGE) {
        rewrite.supply(name, declaration);
    }
    let indices = rewrite
        .tokens
        .find_all("gl_FragData")
        .into_iter()
        .map(|at| rewrite.tokens.get(at + 2).parse().unwrap_or(7u8));
    let outputs = indices.max().map_or(1, |last| last.min(7) + 1);
    rewrite.supply(
        "gl_FragData",
        &format!("layout(location = 0) out vec4 @gl_FragData[{outputs}];"),
    );

    for (name, definition) in FUNCTIONS {
        let types = [
            ("float", "int"),
            ("vec2", "ivec2"),
            ("vec3", "ivec3"),
            ("vec4", "ivec4"),
        ];
        let mut overloads = types
            .map(|(float, int)| definition.replace('#', float).replace('$', int))
            .to_vec();
        overloads.dedup();
        rewrite.supply_function(name, &overloads.concat());
    }
    if rewrite.kind == StageKind::Fragment {
        shadertoy::supply(rewrite);
    }
    rewrite.tokens.reread();
}

impl Rewrite<'_> {
    /// A shader's own function of that name is renamed too, and then stands alone.
    pub(super) fn supply_function(&mut self, name: &str, definitions: &str) {
        let tokens = &self.tokens;
        if tokens.find(name).is_some() {
            let is_defined = tokens
                .items()
                .iter()
                .any(|item| tokens.get(tokens.skip_qualifiers(item.start) + 1) == name);
            self.supply(name, if is_defined { "" } else { definitions });
        }
    }

    /// If the shader uses `name`, gives it a changed name and declares that.
    pub(super) fn supply(&mut self, name: &str, declaration: &str) {
        let uses = self.tokens.find_all(name);
        if !uses.is_empty() {
            self.header += &declaration.replace('@', RENAMED);
        }
        uses.into_iter()
            .for_each(|at| self.tokens.set(at, format!("{RENAMED}{name}")));
    }
}

fn rename_words(rewrite: &mut Rewrite) {
    let (tokens, is_vertex) = (&mut rewrite.tokens, rewrite.kind == StageKind::Vertex);
    for at in 0..tokens.len() {
        let word = tokens.get(at);
        let sampling = ["1D", "2D", "3D", "Cube", "2DArray", "2DRect"]
            .iter()
            .find_map(|dimension| {
                let form = word
                    .strip_prefix("texture")?
                    .strip_prefix(dimension)?
                    .trim_end_matches("EXT")
                    .trim_end_matches("ARB");
                ["", "Proj", "Lod", "ProjLod", "Grad", "ProjGrad"]
                    .contains(&form)
                    .then(|| format!("texture{form}"))
            });
        let new = match word {
            "attribute" => "in".into(),
            "varying" => if is_vertex { "out" } else { "in" }.into(),
            "gl_Color" if !is_vertex => "gl_FrontColor".into(),
            "gl_SecondaryColor" if !is_vertex => "gl_FrontSecondaryColor".into(),
            "gl_FragDepthEXT" => "gl_FragDepth".into(),
            "ftransform" if tokens.get(at + 2) == ")" => {
                tokens.replace(at..at + 3, "(gl_ModelViewProjectionMatrix * gl_Vertex)");
                continue;
            }
            _ => match sampling.filter(|_| tokens.get(at + 1) == "(") {
                Some(modern) => modern,
                None => continue,
            },
        };
        tokens.set(at, new);
    }
    tokens.reread();
}

// What ISF gives both stages of a shader, after its inputs.

#define vv_FragNormCoord isf_FragNormCoord
#define isf_FragCoord floor(isf_FragNormCoord * RENDERSIZE)
#define vv_FragCoord isf_FragCoord

vec2 IMG_SIZE(sampler2D image) { return vec2(textureSize(image, 0)); }
vec4 IMG_NORM_PIXEL(sampler2D image, vec2 at) { return textureLod(image, at, 0.0); }
vec4 IMG_NORM_PIXEL(sampler2D image, vec2 at, float bias) { return IMG_NORM_PIXEL(image, at); }
vec4 IMG_PIXEL(sampler2D image, vec2 at) { return IMG_NORM_PIXEL(image, at / IMG_SIZE(image)); }
vec4 IMG_PIXEL(sampler2D image, vec2 at, float bias) { return IMG_PIXEL(image, at); }
#define IMG_THIS_NORM_PIXEL(image) IMG_NORM_PIXEL(image, isf_FragNormCoord)
#define IMG_THIS_PIXEL(image) IMG_THIS_NORM_PIXEL(image)

#ifdef ISF_VERTEX_STAGE
#define vv_vertShaderInit isf_vertShaderInit
in vec2 isf_corner;
out vec2 isf_FragNormCoord;

void isf_vertShaderInit() {
    gl_Position = vec4(isf_corner, 0.0, 1.0);
    isf_FragNormCoord = 0.5 + 0.5 * isf_corner;
}
#else
in vec2 isf_FragNormCoord;
#endif

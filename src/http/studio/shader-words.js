/** The words of GLSL and WGSL, for colours and completion. */

/** @param {string} text */
const words = (text) => text.trim().split(/\s+/);

/**
 * @param {string[][]} parts
 * @returns {string[]} Every way to join one of each.
 */
const joined = (...parts) =>
  parts.reduce((starts, ends) => starts.flatMap((start) => ends.map((end) => start + end)));

const SIZES = ["2", "3", "4"];

const SHARED_FUNCTIONS = `abs acos acosh all any asin asinh atan atanh ceil clamp cos cosh cross degrees
  determinant distance dot exp exp2 floor fma fract frexp fwidth ldexp length log log2 max min mix modf
  normalize pow radians reflect refract round sign sin sinh smoothstep sqrt step tan tanh textureGather
  transpose trunc atomicAdd atomicAnd atomicExchange atomicMax atomicMin atomicOr atomicXor`;

export const GLSL = {
  keywords:
    words(`attribute break buffer case centroid coherent const continue default discard do else
    flat for highp if in inout invariant layout lowp mediump noperspective out patch precision readonly
    restrict return shared smooth struct subroutine switch uniform varying volatile while writeonly`),
  types: [
    ...words("void bool int uint float double atomic_uint"),
    ...joined(["vec", "ivec", "uvec", "bvec", "mat", "mat2x", "mat3x", "mat4x"], SIZES),
    ...joined(["", "i", "u"], ["sampler", "image"], ["2D", "3D", "Cube", "2DArray"]),
    ...words("sampler2DMS sampler2DShadow sampler2DArrayShadow samplerCubeShadow"),
  ],
  builtins: words(`${SHARED_FUNCTIONS} barrier bitCount bitfieldExtract bitfieldInsert dFdx dFdy
    debugPrintfEXT EmitVertex EndPrimitive equal faceforward findLSB findMSB floatBitsToInt
    floatBitsToUint greaterThan greaterThanEqual imageLoad imageSize imageStore intBitsToFloat inverse
    inversesqrt isinf isnan lessThan lessThanEqual matrixCompMult memoryBarrier mod not notEqual
    outerProduct packHalf2x16 packUnorm4x8 roundEven texelFetch texture texture2D textureGrad textureLod
    textureOffset textureProj textureSize uintBitsToFloat unpackHalf2x16 unpackUnorm4x8
    gl_FragColor gl_FragCoord gl_FragDepth gl_FrontFacing gl_GlobalInvocationID gl_in gl_InstanceID
    gl_InvocationID gl_Layer gl_LocalInvocationID gl_LocalInvocationIndex gl_out gl_PointCoord
    gl_PointSize gl_Position gl_PrimitiveID gl_TessCoord gl_TessLevelInner gl_TessLevelOuter gl_VertexID
    gl_WorkGroupID`),
};

export const WGSL = {
  keywords:
    words(`alias break case const const_assert continue continuing default discard else enable fn
    for function if let loop override private read read_write return storage struct switch uniform var
    while workgroup write`),
  types: [
    ...words("array atomic bool f32 i32 ptr sampler sampler_comparison u32"),
    ...joined(["vec"], SIZES, ["", "f", "i", "u"]),
    ...joined(["mat"], SIZES, ["x"], SIZES, ["", "f"]),
    ...joined(["texture_", "texture_depth_"], ["2d", "2d_array", "cube", "multisampled_2d"]),
    ...words("texture_3d texture_storage_2d"),
  ],
  builtins: words(`${SHARED_FUNCTIONS} arrayLength atan2 atomicLoad atomicStore atomicSub bitcast
    countOneBits debug_print dpdx dpdy extractBits faceForward firstLeadingBit firstTrailingBit insertBits
    inverseSqrt pack2x16float pack4x8unorm saturate select storageBarrier textureDimensions textureLoad
    textureNumLevels textureSample textureSampleBias textureSampleCompare textureSampleGrad
    textureSampleLevel textureStore unpack2x16float unpack4x8unorm workgroupBarrier`),
};

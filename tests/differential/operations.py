"""Operators and built-in functions, each with the guards that make it well defined.

`#X` is an operand of the type X, and `@X` is that type's name. X is a type of GLSL or
a letter that `letters` defines.
"""

from random import Random

from datatypes import BY_NAME, MATRICES, Basic


def letters(random: Random, result: Basic) -> dict[str, Basic]:
    rows, columns, other = result.rows, result.columns, random.randint(2, 4)
    return BY_NAME | {
        # The result, and its scalar.
        "T": result,
        "S": Basic(result.scalar),
        # As many rows as the result.
        "F": Basic("float", rows),
        "I": Basic("int", rows),
        "U": Basic("uint", rows),
        "B": Basic("bool", rows),
        # Vectors of one other size.
        "VF": Basic("float", other),
        "VI": Basic("int", other),
        "VU": Basic("uint", other),
        "VB": Basic("bool", other),
        # The left and the right factor of a product.
        "L": Basic("float", rows, other),
        "R": Basic("float", other, columns if columns > 1 else rows),
        "ROW": Basic("float", columns),
        "TRANSPOSED": Basic("float", columns, rows),
        "M": random.choice(MATRICES),
        "TALL": random.choice([ty for ty in MATRICES if ty.rows >= ty.columns]),
        "SQUARE": Basic("float", other, other),
    }


def table(text: str) -> list[str]:
    return [entry.strip() for entry in text.split(";") if entry.strip()]


FLOATS = table("""
    wrap(#T + #T); wrap(#T - #T); wrap(#T * #T); wrap(#T * #S); wrap(#S - #T);
    wrap(#T * #T + #T); wrap(#T / 2.0); wrap(#T / @T(@I(1) << (#I & 3))); (-#T); (+#T);
    wrap(#T + (#I & 7)); @T((#I & 15) - 8); @T(#U & 7u); @T(#B);
    abs(#T); sign(#T); floor(#T); ceil(#T); trunc(#T); fract(#T); roundEven(#T);
    round(#T + 0.125); mod(#T, 2.0); mod(#T, @T(-4.0)); mod(#T, @T(@I(1) << (#I & 3)));
    min(#T, #T); max(#T, #T); min(#T, #S); max(#T, #S); clamp(#T, -2.5, 3.0);
    clamp(#T, -abs(#T), abs(#T)); wrap(mix(#T, #T, #T)); wrap(mix(#T, #T, #S));
    mix(#T, #T, #B); step(#T, #T); step(#S, #T); wrap(smoothstep(-2.0, 2.0, #T) * 64.0);
    wrap(fma(#T, #T, #T)); wrap(ldexp(#T, (#I & 3) - 1));
    wrap(reflect(#T, #T)); faceforward(#T, #T, #T);
    wrap(intBitsToFloat((#I & 0x780000) | 0x40000000));
    wrap(uintBitsToFloat((#U & 0x80780000u) | 0x40000000u))
""")

INTEGERS = table("""
    (#T + #T); (#T - #T); (#T * #T); (#T * #S); (#S - #T); (-#T); (~#T);
    (#T / ((#T & @S(15)) + @S(1))); (#T / @S(7));
    ((#T & @S(0x7fffffff)) % ((#T & @S(15)) + @S(1)));
    ((#T & @S(0x7fffffff)) % ((#S & @S(15)) + @S(1)));
    (#T & #T); (#T | #T); (#T ^ #T); (#S ^ #T);
    (#T << (#I & 31)); (#T >> (#U & 31u)); (#T >> (#int & 31)); (#T << (#uint & 31u));
    min(#T, #T); max(#T, #T); min(#T, #S); max(#T, #S); clamp(#T, @S(2), @S(11));
    clamp(#T, #T & @S(7), (#T & @S(7)) + @S(7)); mix(#T, #T, #B); @T(#B);
    bitfieldExtract(#T, #int & 15, #int & 15); bitfieldExtract(#T, 0, 32);
    bitfieldInsert(#T, #T, #int & 15, #int & 15); bitfieldReverse(#T)
""")

BOOLEANS = table("@T(#F); @T(#I); @T(#U); mix(#T, #T, #T)")

OF_ANY_SIZE = {
    "float": FLOATS,
    "int": INTEGERS
    + table("""
        abs(#T | 1); sign(#T); @T(#F); @T(#U); bitCount(#I); bitCount(#U);
        findLSB(#I); findLSB(#U); findMSB(#I); findMSB(#U);
        floatBitsToInt(#F + 0.125)
    """),
    "uint": INTEGERS
    + table("@T(abs(#F)); @T(#I); (#T + #I); floatBitsToUint(#F + 0.125)"),
    "bool": BOOLEANS,
}

COMPARISONS = ["lessThan", "lessThanEqual", "greaterThan", "greaterThanEqual"]

OF_VECTORS = {
    "float": table("wrap(#L * #VF); wrap(#VF * #R); @T(#S)"),
    "int": ["@T(#S)"],
    "uint": ["@T(#S)"],
    "bool": table("not(#T); equal(#B, #B); notEqual(#B, #B); @T(#S)")
    + [
        f"{name}(#{kind}, #{kind})"
        for name in [*COMPARISONS, "equal", "notEqual"]
        for kind in "FIU"
    ],
}

OF_MATRICES = table("""
    wrap(#T + #T); wrap(#T - #T); wrap(#T * #S); wrap(#S * #T); wrap(#T + #S);
    wrap(#S - #T); wrap(#T / 2.0); wrap(#T / (@T(0.0) + 4.0)); (-#T); wrap(#L * #R);
    wrap(matrixCompMult(#T, #T)); wrap(outerProduct(#F, #ROW));
    transpose(#TRANSPOSED); @T(#S); @T(#M + float(id & 0))
""")

OF_ONE_TYPE = {
    "float": table("""
        wrap(dot(#VF, #VF)); wrap(dot(#T, #T)); wrap(determinant(#mat2));
        wrap(determinant(#mat3)); wrap(determinant(#mat4 * 0.5) * 16.0); @T(#VF); @T(#M)
    """),
    "vec2": table("""
        wrap(unpackHalf2x16((#uint & 0x87008700u) | 0x40004000u)); @T(#vec4);
        wrap(round(unpackUnorm2x16(#uint) * 65535.0));
        wrap(round(unpackSnorm2x16(#uint) * 32767.0))
    """),
    "vec3": table("wrap(cross(#T, #T)); @T(#vec4); @T(#float, #vec4)"),
    "vec4": table("""
        wrap(round(unpackUnorm4x8(#uint) * 255.0)); @T(#mat2);
        wrap(round(unpackSnorm4x8(#uint) * 127.0))
    """),
    # No product here is half way between two integers.
    "uint": table("""
        packHalf2x16(#vec2 + 0.125); packUnorm4x8(#vec4 * 0.25 + 0.03125);
        packSnorm4x8(#vec4 * 0.25 + 0.03125); packUnorm2x16(#vec2 * 0.5 + 0.0625);
        packSnorm2x16(#vec2 * 0.5 + 0.0625)
    """),
    "bool": table("""
        (!#T); (#T && #T); (#T || #T); (#T ^^ #T); any(#VB); all(#VB);
        isnan(#float); isinf(#float)
    """)
    + [
        f"(#{scalar} {operator} #{scalar})"
        for operator in ("<", "<=", ">", ">=", "==", "!=")
        for scalar in ("float", "int", "uint")
    ],
}

# Of floats, scalar or vector. Their precision is the driver's affair, so they are only
# added to `rough`, which is compared with a tolerance.
INEXACT = table("""
    sin(#T); cos(#T); tan(#T / 8.0); asin(#T / 9.0); acos(#T / 9.0); atan(#T);
    atan(#T + 0.125, #T + 0.125); sinh(#T / 4.0); cosh(#T / 4.0); tanh(#T);
    asinh(#T); acosh(abs(#T) + 1.5); atanh(#T / 9.0); radians(#T); degrees(#T / 64.0);
    pow(abs(#T) + 0.5, #T / 8.0); exp(#T / 4.0); exp2(#T / 4.0); log(abs(#T) + 0.5);
    log2(abs(#T) + 0.5); sqrt(abs(#T)); inversesqrt(abs(#T) + 0.5); (#T / (#T + 0.125));
    normalize(#T + 0.125); @T(length(#T)); @T(distance(#T, #T));
    smoothstep(-abs(#T) - 1.0, abs(#T), #T); mod(#T + 0.125, 1.5);
    @T(refract(normalize(#vec4 + 0.125), normalize(#vec4 + 0.125), 0.75));
    @T(dot(inverse(#SQUARE + @SQUARE(40.0)) * #VF, #VF))
""")


def operations(result: Basic) -> list[str]:
    if result.columns > 1:
        # Mesa folds a constant wrongly from or to a matrix that is wider than tall.
        return OF_MATRICES + ["@T(#TALL)"] * (result.rows >= result.columns)
    of_vectors = []
    if result.rows > 1:
        # Mesa crashes on an index into the swizzle of a block's scalar, hence `mix`.
        spread = f"mix(#S, #S, #bool).{'x' * result.rows}"
        of_vectors = [*OF_VECTORS[result.scalar], spread]
    return OF_ANY_SIZE[result.scalar] + of_vectors + OF_ONE_TYPE.get(str(result), [])

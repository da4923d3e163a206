std = "lua54"
read_globals = { "scene", "vec2", "vec3", "vec4", "mat4", math = { fields = { "clamp", "fract", "mix", "smoothstep" } } }

-- These two define what the others read.
files["scripts/runtime"] = { globals = { "mat4", "math" } }
files["src/script/api.lua"] = { globals = { "scene" }, unused = false }

local labels = require("../common/labels")

local digits, captions = {}, { { "fragments", at = { 0.96, 0.95 }, align = 1, size = 0.009 } }
for digit = 0, 9 do
  table.insert(digits, { text = tostring(digit), font_size = 46, uniforms = { at = { (digit + 0.5) / 10, 0.5 } } })
end
for count = 0, 12, 2 do
  table.insert(captions, { tostring(count), at = { 0.055 + 0.03 * count, 0.95 }, size = 0.008 })
end

scene.pass({ name = "digits", target = "digits", uniforms = { tint = "#f2eee6" }, draws = digits })
scene.pass({
  name = "number",
  shader = "heat.wgsl#number",
  blend = "premultiplied",
  viewport = { 0.8, 0.86, 0.16, 0.06 },
})
labels(captions)

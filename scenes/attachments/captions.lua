local labels = require("../common/labels")

labels({
  { "color: rgba8", at = { 1 / 6, 0.93 } },
  { "normal: rgba16f", at = { 3 / 6, 0.93 } },
  { "depth: depth32f", at = { 5 / 6, 0.93 } },
})

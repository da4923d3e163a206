local labels = require("../common/labels")

local captions = {}
for index, operator in ipairs({ "clamp", "exposure", "adaptive", "reinhard", "aces" }) do
  captions[index] = { operator, at = { 0.97, 0.06 }, align = 1, when = { operator = operator } }
end
labels(captions)

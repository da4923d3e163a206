-- Runs before every scene's own scripts, and declares what is built in.

require("effects.color")
require("effects.blur")
require("effects.edges")
require("effects.tonemap")
require("effects.bloom")
require("effects.environment")
require("materials")

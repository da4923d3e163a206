---@meta
-- Framewright's Lua API, for the Lua language server. `framewright schema lua` prints it.

---A number, a list, a colour, a "$parameter", or keyframes.
---@alias Value number|boolean|string|table

---Whether each key is down, as in `keys.w` or `keys.space`. `pairs` gives those that are.
---@alias Keys table<string, boolean>

---What a script declares while it loads.
scene = {}

---@param settings Settings
function scene.settings(settings) end

---@param name string
---@param param Param|number|boolean|string
function scene.param(name, param) end

---@param name string
---@param texture Texture
function scene.texture(name, texture) end

---@param name string
---@param mesh Mesh
function scene.mesh(name, mesh) end

---@param name string
---@param framebuffer Framebuffer
function scene.framebuffer(name, framebuffer) end

---@param name string
---@param buffer Buffer
function scene.buffer(name, buffer) end

---The main camera; or with a name first, a further one.
---@param camera Camera
---@overload fun(name: string, camera: Camera)
function scene.camera(camera) end

---@param name string
---@param light Light
function scene.light(name, light) end

---@param name string
---@param material Material
function scene.material(name, material) end

---@param pass Pass
function scene.pass(pass) end

---@param test Test
function scene.test(test) end

---@param name string
---@param effect { options?: table<string, Param|number|boolean|string>, build: fun(fx: EffectBuilder) }
function scene.effect(name, effect) end

---Runs once before each frame after frame 0, and may keep state.
---@param step fun(dt: number, params: table<string, any>, keys: Keys)
function scene.on_step(step) end

---Runs for each frame, and keeps no state. What it sets lasts for that frame.
---@param update fun(frame: Frame)
function scene.on_frame(update) end

---@class Frame
---@field time number in seconds
---@field frame integer
---@field delta number 1 / fps
---@field width integer
---@field height integer
---@field resolution Vector
---@field mouse Vector pixels from the upper left, then 1 while the button is down
---@field keys Keys
---@field params table<string, any>
local Frame = {}

---@param name string
---@return FramePass
function Frame:pass(name) end

---Gives a value to "$name" and to every uniform of that name.
---@param name string
---@param value Value
---@return Frame
---@overload fun(self: Frame, values: table<string, Value>): Frame
function Frame:set(name, value) end

---Changes the main camera; or with a name first, another.
---@param camera Camera
---@return Frame
---@overload fun(self: Frame, name: string, camera: Camera): Frame
function Frame:camera(camera) end

---Changes a light, or adds one.
---@param name string
---@param light Light
---@return Frame
function Frame:light(name, light) end

---@class FramePass
---@field name string
local FramePass = {}

---Sets a uniform, the image of a texture, or an option of the pass's effect.
---@param name string
---@param value Value
---@return FramePass
---@overload fun(self: FramePass, values: table<string, Value>): FramePass
function FramePass:set(name, value) end

---Adds a draw after the pass's own.
---@param draw Draw
---@return FramePass
function FramePass:draw(draw) end

---Flat arrays: the numbers of the first draw, then those of the second, and so on.
---@class DrawArrays
---@field translate? number[] two or three numbers for each draw
---@field rotate? number[] one or three angles for each draw, in degrees
---@field scale? number[] one, two or three numbers for each draw
---@field transform? number[] sixteen numbers for each draw, column by column
---@field uniforms? table<string, number[]> as many numbers for each draw as the uniform has

---Adds `count` copies of a draw, each with its own numbers from the arrays.
---@param draw Draw
---@param count integer
---@param each DrawArrays
---@return FramePass
function FramePass:draw_many(draw, count, each) end

---Switches the pass on or off, whatever its `when` says.
---@param enabled boolean
---@return FramePass
function FramePass:enable(enabled) end

---@class EffectBuilder
---@field input string the image to read
---@field inputs table<string, string> the images of the pass's `inputs`
---@field options table<string, any>
---@field given table<string, boolean> the options that the pass sets
---@field width integer of the input
---@field height integer of the input
---@field format string of the input
---@field varies table<string, boolean> the options that follow a parameter, keyframes or the script
---@field target_format string of the first attachment that the effect draws to
---@field resamples boolean the target or its viewport may have another size than the input
local EffectBuilder = {}

---Declares a framebuffer of the effect's own. Its `scale` is of the input's size.
---@param name string
---@param framebuffer Framebuffer
---@return string name the name to use for it
function EffectBuilder:framebuffer(name, framebuffer) end

---@param name string
---@param buffer Buffer
---@return string name the name to use for it
function EffectBuilder:buffer(name, buffer) end

---Adds a pass. With no `target` it draws to the effect's.
---@param pass Pass
function EffectBuilder:pass(pass) end

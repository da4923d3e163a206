-- Captions that grow with the frame. A `font_size` is in pixels, so each frame works it out.

---@class Label
---@field [1] string the text
---@field at? number[] # in fractions of the frame, from its upper left
---@field translate? number[] # a place in the world, in place of `at`
---@field size? number the height of a small letter, as a fraction of the frame's width
---@field align? number 0 for left, 0.5 (the default) for centred, 1 for right
---@field tint? string
---@field backing? string
---@field when? table<string, any>

-- Of the built-in font, as a fraction of its size.
local SMALL_LETTER = 0.547

---Adds a pass, after those declared so far, that writes the labels.
---@param labels Label[]
return function(labels)
  scene.pass({ name = "labels", draws = {} })
  scene.on_frame(function(frame)
    for _, label in ipairs(labels) do
      frame:pass("labels"):draw({
        text = label[1],
        font_size = math.max(1, (label.size or 0.011) * frame.width / SMALL_LETTER),
        translate = label.translate,
        when = label.when,
        uniforms = {
          at = label.at,
          in_world = label.translate ~= nil,
          align = { label.align or 0.5, 0.5 },
          tint = label.tint or "#f2eee6",
          backing = label.backing,
        },
      })
    end
  end)
end

-- Materials that several scenes share. `glazed` is for objects; `ground` and `shadow` go on a `plane`.

scene.material("glazed", { fragment = "studio.wgsl#glazed", cull = "back", defaults = { backdrop = "#151a28" } })
scene.material("ground", { material = "glazed", fragment = "studio.wgsl#ground", defaults = { tint = "#5a6684" } })
scene.material("shadow", {
  material = "ground",
  fragment = "studio.wgsl#shadow",
  blend = "multiply",
  depth_write = false,
  depth_bias = { -2, -16 },
})

"""A program as the files of a scene."""

import io
import json
from typing import Any

from blocks import INVOCATIONS, Block, Uniform, scene_value
from PIL import Image
from pipeline import Pipeline
from pipeline_draws import RESTART, Draw
from places import SIZE
from program import HEIGHT, WIDTH, Program
from textures import Texture

Files = dict[str, bytes]
Table = dict[str, Any]

SCENE = "case.toml"
EXTENSIONS = {
    "vertex": "vert",
    "tess_control": "tesc",
    "tess_evaluation": "tese",
    "geometry": "geom",
    "fragment": "frag",
    "compute": "comp",
}
FORMATS = {"signed": "rgba32i", "unsigned": "rgba32ui", "shadow": "r32f"}
FILTERS = {"linear": "linear", "mipmapped": "trilinear"}
DEPTH_SHADER = b"""#version 450
uniform sampler2D depths;
void main() { gl_FragDepth = texelFetch(depths, ivec2(gl_FragCoord.xy), 0).x; }
"""


def inline(value: object) -> str:
    if isinstance(value, dict):
        pairs = (f"{json.dumps(key)} = {inline(own)}" for key, own in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    return json.dumps(value)


def toml(scene: Table) -> bytes:
    def keys(table: Table, but: str) -> list[str]:
        return [
            f"{key} = {inline(own)}"
            for key, own in table.items()
            if own != {} and key != but
        ]

    text = keys(scene, "passes")
    for own in scene["passes"]:
        text += ["", "[[passes]]", *keys(own, "draws")]
        for draw in own.get("draws", []):
            text += ["", "[[passes.draws]]", *keys(draw, "")]
    return "\n".join([*text, ""]).encode()


def program_files(program: Program) -> Files:
    files, scene, main = shaders_and_resources(program)
    if "vertex" in program.stages:
        main["draws"] = [{"vertices": 6}]
    if "compute" in program.stages:
        main["threads"] = INVOCATIONS
        scene["buffers"] = {"Results": {"length": INVOCATIONS}} | scene["buffers"]
    return files | {SCENE: toml(scene)}


def pipeline_files(pipeline: Pipeline) -> Files:
    files, scene, main = shaders_and_resources(pipeline)
    scene |= {"size": SIZE, "meshes": {}}
    main |= {"cull": pipeline.cull, "capture": {}, "draws": []}
    for own in pipeline.captured():
        main["capture"][own.output] = own.buffer
        scene["buffers"][own.buffer] = (
            {"length": pipeline.length} if pipeline.length else {}
        )
    shape: Table = {"primitive": pipeline.chain.primitive}
    if patches := pipeline.chain.tessellation:
        shape["patch_vertices"] = patches.patch_vertices
        if not patches.control_vertices:
            main |= {"tess_outer": patches.levels[:4], "tess_inner": patches.levels[4:]}
    for number, draw in enumerate(pipeline.draws):
        if draw.values:
            scene["meshes"][f"mesh{number}"] = shape | mesh(pipeline, draw)
            source: Table = {"mesh": f"mesh{number}"}
        else:
            source = shape | {"vertices": draw.vertices}
        main["draws"].append(source | {"instances": draw.instances})
    return files | {SCENE: toml(scene)}


def mesh(pipeline: Pipeline, draw: Draw) -> Table:
    table: Table = {}
    for own in pipeline.attributes:
        key = "instance_attributes" if own.is_of_instance else "attributes"
        values = [scene_value(own.type, value) for value in draw.values[own.name]]
        table.setdefault(key, {})[own.name] = values
    if draw.indices:
        table["indices"] = draw.indices
    if RESTART in draw.indices:
        table["restart_index"] = RESTART
    return table


def shaders_and_resources(program: Program) -> tuple[Files, Table, Table]:
    """The files so far, the scene, and its pass that has the shaders."""
    files: Files = {}
    main: Table = {"uniforms": {}}
    scene: Table = {
        "size": [WIDTH, HEIGHT],
        "framebuffers": {"output": {"color": "rgba32ui"}},
        "textures": {},
        "buffers": {},
        "passes": [main],
    }
    for stage in program.stages:
        main[stage] = f"case.{EXTENSIONS[stage]}"
        files[main[stage]] = program.source(stage).encode()
    for resource in program.resources:
        if isinstance(resource, Texture):
            add_texture(scene, files, resource)
        elif isinstance(resource, Block):
            add_block(scene, main, resource)
        elif isinstance(resource, Uniform) and not resource.has_initialiser:
            main["uniforms"][resource.name] = scene_value(resource.type, resource.value)
    return files, scene, main


def add_block(scene: Table, main: Table, block: Block) -> None:
    values = {own.name: scene_value(own.type, own.value) for own in block.members}
    if block.storage == "uniform":
        main["uniforms"] |= values
    elif block.is_written:
        scene["buffers"][block.name] = {"data": values, "length": INVOCATIONS}
    else:
        scene["buffers"][block.name] = {"data": values}


def add_texture(scene: Table, files: Files, texture: Texture) -> None:
    name, kind = texture.name, texture.kind
    size = [texture.texels.shape[2], texture.texels.shape[1]]
    sampling = {"filter": FILTERS.get(kind, "nearest"), "wrap": texture.wrap}
    if kind in ("layers", "cube"):
        names = [f"layer{index}.png" for index in range(len(texture.texels))]
        for file, layer in zip(names, texture.texels):
            Image.fromarray(layer).save(png := io.BytesIO(), "png")
            files[file] = png.getvalue()
        scene["textures"][name] = sampling | {
            "faces" if kind == "cube" else kind: names
        }
        return
    data = texture.texels.ravel().tolist()
    image = {"size": size, "format": FORMATS.get(kind, "rgba32f"), "data": data}
    if kind != "shadow":
        scene["textures"][name] = sampling | image
        return
    # Only a pass can fill a depth texture.
    scene["textures"]["depths"] = image
    scene["framebuffers"][name] = sampling | {"depth": "depth32f", "size": size}
    files["depth.frag"] = DEPTH_SHADER
    filling = {"target": name, "fragment": "depth.frag", "depth_write": True}
    scene["passes"].insert(0, filling)

"""Reading Shadertoy's JSON exports."""

import json
from pathlib import Path

from harness import Failure


def image_code(export: Path) -> str:
    """Fails unless the export has one pass, and that no inputs."""
    try:
        content = json.loads(export.read_bytes())
        shader = content[0] if isinstance(content, list) else content
        image, *others = shader.get("Shader", shader)["renderpass"]
        if others or image["inputs"]:
            raise Failure(f"{export} has several passes, or inputs")
        return str(image["code"])
    except (ValueError, LookupError, AttributeError) as error:
        raise Failure(f"{export} is no Shadertoy export: {error!r}") from None

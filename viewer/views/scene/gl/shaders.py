"""The GLSL programs for all but meshes. Each draws instanced rectangles, placed in pixels.

Bodies are made of one primitive, a tapered capsule: a ball, perhaps flattened, that sweeps from
one point to another while its radius changes. It is drawn as an impostor. The fragment shader
finds its surface in closed form, so a capsule costs two triangles, is round at any zoom and knows
how much of each edge pixel it covers.
"""

from typing import NamedTuple


class ShaderSource(NamedTuple):
    """The text of one program."""

    vertex: str
    fragment: str
    attributes: int
    """How many vec4 an instance has."""


_VERTEX = """#version 330 core
uniform vec2 viewport;
vec2 corner() { return vec2(gl_VertexID & 1, gl_VertexID >> 1); }
vec4 clip(vec2 pixel) { return vec4((pixel / viewport * 2.0 - 1.0) * vec2(1, -1), 0, 1); }
"""

_CAPSULE_VERTEX = """
layout(location = 0) in vec4 start;       // x, y, nearness, radius
layout(location = 1) in vec4 end;
layout(location = 2) in vec4 startColour; // colour, opacity
layout(location = 3) in vec4 endColour;   // colour, the edge's width in pixels: negative if unlit
layout(location = 4) in vec4 shape;      // the flattening, and depth per pixel of nearness
// Positions are relative to the start, in the space where the ball is round.
out vec2 p;
flat out vec4 sweep;  // from the start to the end: x, y, nearness, radius
flat out vec4 cone;   // the first radius; s = |sweep.xy|^2 - sweep.w^2; 1 / s; 1 / (s + sweep.z^2)
flat out vec4 base;   // the start's colour, opacity
flat out vec4 ramp;   // the change of colour along the sweep, 1 / the edge's width
flat out vec4 depths; // the start's depth, and its gradient
flat out vec3 lean;   // 1 / the Cholesky factor's diagonal
flat out vec3 skew;   // its entries below the diagonal

void main() {
    // The Cholesky factor of the flattened ball leads to a space in which it is round and
    // the line of sight is still the third axis.
    vec3 n = shape.xyz;
    float xx = sqrt(1.0 - n.x * n.x), yx = -n.x * n.y / xx, zx = -n.x * n.z / xx;
    float yy = sqrt(max(1.0 - n.y * n.y - yx * yx, 1e-4)), zy = (-n.y * n.z - yx * zx) / yy;
    float zz = sqrt(max(1.0 - n.z * n.z - zx * zx - zy * zy, 1e-4));
    vec4 a = start, d = end - start;
    d.x /= xx;
    d.y = (d.y - yx * d.x) / yy;
    d.z = (d.z - zx * d.x - zy * d.y) / zz;
    float reach = length(d.xy);
    base = startColour;
    ramp = vec4(endColour.rgb - startColour.rgb, 1.0 / endColour.a);
    if (reach <= abs(d.w) && (d.z * d.w >= 0.0 || length(d.xyz) <= abs(d.w))) {
        // The larger end hides all the rest.
        if (d.w > 0.0) { a = end; base.rgb = endColour.rgb; }
        d = vec4(0);
        reach = 0.0;
    }
    // A capsule thinner than a pixel fades instead of breaking up.
    float thickest = a.w + max(d.w, 0.0);
    base.a *= min(thickest / 0.6, 1.0);
    a.w += max(0.6 - thickest, 0.0);

    vec2 along = reach > 1e-3 ? d.xy / reach : vec2(1, 0);
    float margin = 0.5 * abs(endColour.a) / min(xx, yy) + 0.5, far = a.w + d.w;
    vec2 low = vec2(min(-a.w, reach - far), -max(a.w, far)) - margin;
    vec2 high = vec2(max(a.w, reach + far), max(a.w, far)) + margin;
    vec2 box = mix(low, high, corner());
    p = along * box.x + vec2(-along.y, along.x) * box.y;
    gl_Position = clip(a.xy + vec2(xx * p.x, yx * p.x + yy * p.y));

    float spread = reach * reach - d.w * d.w;
    spread = abs(spread) < 1e-2 ? 1e-2 : spread;
    sweep = d;
    cone = vec4(a.w, spread, 1.0 / spread, 1.0 / max(spread + d.z * d.z, 1e-2));
    depths = vec4(0.5 - a.z * shape.w, vec3(zx, zy, zz) * shape.w);
    lean = vec3(1.0 / xx, 1.0 / yy, 1.0 / zz);
    skew = vec3(yx, zx, zy);
}
"""

_CAPSULE_EDGE = """#version 330 core
in vec2 p;
flat in vec4 sweep, cone, base, ramp, depths;
flat in vec3 lean, skew;
out vec4 colour;

// The share of this pixel inside the silhouette.
float covered(float b) {
    float t = cone.y > 0.0 ? clamp(b * cone.z, 0.0, 1.0) : step(0.0, sweep.w);
    float inside = cone.x + t * sweep.w - length(p - t * sweep.xy);
    return clamp(inside * abs(ramp.a) + 0.5, 0.0, 1.0);
}
"""

LIGHTING = """
const vec3 KEY = vec3(-0.45, -0.62, 0.64), HALFWAY = vec3(-0.248, -0.342, 0.906);

// A colour as it looks on a surface whose normal has x to the right, y down and z to the eye.
vec3 shade(vec3 own, vec3 n, float gloss) {
    float lit = dot(n, KEY) * 0.5 + 0.5, rim = 1.0 - abs(n.z), shine = max(dot(n, HALFWAY), 0.0);
    shine *= shine; shine *= shine; shine *= shine; shine *= shine;
    return own * (0.30 + 0.74 * lit * lit + 0.42 * rim * rim * max(n.x, 0.0)) + gloss * shine;
}
"""

_CAPSULE_FRAGMENT = """
void main() {
    float b = dot(p, sweep.xy) + cone.x * sweep.w, cover = covered(b);
    if (cover <= 0.0) discard;
    float chord = max(b * b + cone.y * (cone.x * cone.x - dot(p, p)), 0.0);
    float t = clamp((b + sweep.z * sqrt(chord * cone.w)) * cone.z, 0.0, 1.0);
    float radius = cone.x + t * sweep.w;
    vec3 n = vec3(p - t * sweep.xy, 0);
    n.z = sqrt(max(radius * radius - dot(n.xy, n.xy), 1e-4));
    gl_FragDepth = depths.x - dot(depths.yzw, vec3(p, n.z + t * sweep.z));

    n.z *= lean.z;
    n.y = (n.y - skew.z * n.z) * lean.y;
    n.x = (n.x - skew.x * n.y - skew.y * n.z) * lean.x;
    vec3 own = base.rgb + t * ramp.rgb;
    colour = vec4(ramp.a < 0.0 ? own : shade(own, normalize(n), 0.13), 1) * (cover * base.a);
}
"""

_SHADOW_FRAGMENT = """
void main() {
    float cover = covered(dot(p, sweep.xy) + cone.x * sweep.w);
    colour = vec4(base.rgb - cover * base.a, 1);
}
"""

_FLOOR_VERTEX = """
layout(location = 0) in vec4 centre; // x, y, the radius in pixels, the radius over the distance
layout(location = 1) in vec4 angles; // sine and cosine of the yaw, then of the pitch
layout(location = 2) in vec4 grid;   // its shift, the radius in squares, the target's height
layout(location = 3) in vec4 glow;   // what it adds to the background; half its box, in radii
out vec4 place;
flat out vec4 base;

void main() {
    vec2 q = (corner() * 2.0 - 1.0) * vec2(min(1.4 * glow.a, 1.0), 1);
    float up = -grid.w * angles.w - q.y * angles.z, near = q.y * angles.w - grid.w * angles.z;
    float w = 1.0 - near * centre.w;
    gl_Position = clip(centre.xy + vec2(q.x, -up) * centre.z / w) * w;
    vec2 rotated = vec2(q.x * angles.y + q.y * angles.x, q.y * angles.y - q.x * angles.x);
    place = vec4(q, rotated * grid.z + grid.xy);
    base = glow;
}
"""

_FLOOR_FRAGMENT = """#version 330 core
in vec4 place;
flat in vec4 base;
out vec4 colour;

void main() {
    float pool = clamp(1.25 - 1.25 * dot(place.xy, place.xy), 0.0, 1.0);
    vec2 away = abs(fract(place.zw) - 0.5) / fwidth(place.zw);
    float line = max(1.0 - min(away.x, away.y), 0.0);
    // Neighbouring pools fade into each other, so that their light does not add up.
    float own = 1.0 - smoothstep(0.6, 1.4, abs(place.x) / base.a);
    float light = own * smoothstep(0.0, 1.0, pool) * (1.0 + 0.9 * line * pool * own);
    colour = vec4(base.rgb * light, 0);
}
"""

_IMAGE_VERTEX = """
layout(location = 0) in vec4 box; // left, top, width, height
layout(location = 1) in vec4 within;
layout(location = 2) in vec4 look; // the opacity
out vec2 place;
flat out float opacity;

void main() {
    vec2 pixel = clamp(box.xy + corner() * box.zw, within.xy, within.xy + within.zw);
    place = (pixel - box.xy) / box.zw;
    opacity = look.x;
    gl_Position = clip(pixel);
}
"""

_IMAGE_FRAGMENT = """#version 330 core
uniform sampler2D image;
in vec2 place;
flat in float opacity;
out vec4 colour;

void main() { colour = texture(image, place) * opacity; }
"""

CAPSULE = ShaderSource(_VERTEX + _CAPSULE_VERTEX, _CAPSULE_EDGE + LIGHTING + _CAPSULE_FRAGMENT, 5)
SHADOW = ShaderSource(_VERTEX + _CAPSULE_VERTEX, _CAPSULE_EDGE + _SHADOW_FRAGMENT, 5)
FLOOR = ShaderSource(_VERTEX + _FLOOR_VERTEX, _FLOOR_FRAGMENT, 4)
IMAGE = ShaderSource(_VERTEX + _IMAGE_VERTEX, _IMAGE_FRAGMENT, 3)

"""The GLSL programs for skinned meshes, made for what a part needs and no more."""

from functools import cache
from typing import Literal, TypeAlias

from viewer.views.scene.gl.mesh_data import BONE_ROWS, TABLE_WIDTH, VERTEX, ShaderFeatures
from viewer.views.scene.gl.shaders import LIGHTING, ShaderSource

Shading: TypeAlias = Literal["lit", "silhouette", "shadow"]

_INPUTS = "".join(
    f"layout(location = {location}) in vec{VERTEX[name].shape[0]} {name};\n"
    for location, name in enumerate(VERTEX.names or ())
)

_VERTEX = """
uniform vec2 viewport;
uniform sampler2D pose, morphTable;
uniform mat4 projection;
uniform mat3 view;
uniform int firstTarget;
out vec4 surface; // The normal as it is seen, or else the place; and the redness, or the height.
#if TEXTURED
out vec2 place;
#endif
#if PAINTED
out vec4 tone;
#endif

vec4 entry(sampler2D table, int at) {
    return texelFetch(table, ivec2(at & (TABLE_WIDTH - 1), at / TABLE_WIDTH), 0);
}

mat3x4 bone(float number) {
    int at = int(number) * BONE_ROWS;
    return mat3x4(entry(pose, at), entry(pose, at + 1), entry(pose, at + 2));
}

void main() {
    vec3 p = position, n = normal;
#if MORPHS
    for (int at = int(morphs.x); at < int(morphs.x) + int(morphs.y); ++at) {
        vec4 change = entry(morphTable, 2 * at);
        float weight = entry(pose, firstTarget + int(change.w)).x;
        p += weight * change.xyz;
        n += weight * entry(morphTable, 2 * at + 1).xyz;
    }
#endif
    mat3x4 skin = bone(bones.x) * weights.x;
    for (int i = 1; i < min(INFLUENCES, 4); ++i) skin += bone(bones[i]) * weights[i];
    for (int i = 0; i < INFLUENCES - 4; ++i) skin += bone(more_bones[i]) * more_weights[i];
    p = vec4(p, 1) * skin;
    vec4 seen = projection * vec4(p, 1);
    gl_Position = vec4((seen.xy / viewport * 2.0 - seen.w) * vec2(1, -1), seen.zw);

#if LIT
#if FACETED
    surface.xyz = view * p;
#else
    // Normals turn by the cofactors, which keep them square to a surface that is stretched.
    vec3 x = skin[0].xyz, y = skin[1].xyz, z = skin[2].xyz;
    n = n * mat3(cross(y, z), cross(z, x), cross(x, y));
    surface.xyz = view * n * inversesqrt(max(dot(n, n), 1e-36));
#endif
    surface.w = entry(pose, int(bones.x) * BONE_ROWS + 3).x;
#else
    surface = vec4(0, 0, 0, p.y);
#endif
#if TEXTURED
    place = uv;
#endif
#if PAINTED
    tone = paint;
#endif
}
"""

_FRAGMENT = """
uniform sampler2D image;
uniform vec4 base;
uniform vec3 clipColour, tintColour;
uniform vec4 look; // the dye, the muting, the opacity and the cutoff
uniform bool blended;
in vec4 surface;
#if TEXTURED
in vec2 place;
#endif
#if PAINTED
in vec4 tone;
#endif
out vec4 colour;

void main() {
    vec4 own = base;
#if TEXTURED
    own *= texture(image, place);
#endif
#if PAINTED
    own *= tone;
#endif
#if LIT && FACETED
    vec3 n = cross(dFdy(surface.xyz), dFdx(surface.xyz));
#elif LIT
    vec3 n = gl_FrontFacing ? surface.xyz : -surface.xyz;
#endif
    float opacity = look.z;
#if TRANSLUCENT
    if (own.a < look.w) discard;
    if (blended) opacity *= own.a;
#endif

#if LIT
    n *= inversesqrt(max(dot(n, n), 1e-36));
    float grey = dot(own.rgb, vec3(0.3, 0.55, 0.15)), rim = 1.0 - abs(n.z);
    own.rgb = mix(own.rgb, clipColour * (0.55 + 0.55 * grey), look.x);
    own.rgb = mix(mix(own.rgb, vec3(0.2 + 0.6 * grey), look.y), tintColour, surface.w);
    // A light from behind, in the clip's colour, tells takes of one character apart.
    vec3 lit = mix(shade(own.rgb, n, 0.05), clipColour, 0.6 * smoothstep(0.45, 1.0, rim));
    colour = vec4(lit, 1) * opacity;
#elif SHADOW
    colour = vec4(clipColour - opacity / (1.0 + 0.45 * surface.w * surface.w), 1);
#else
    colour = vec4(clipColour, 1);
#endif
}
"""


@cache
def mesh_shader(features: ShaderFeatures, shading: Shading) -> ShaderSource:
    """The program that draws a part with these features."""
    switches = {name.upper(): int(value) for name, value in features._asdict().items()}
    switches |= {"LIT": shading == "lit", "SHADOW": shading == "shadow"}
    switches |= {"TABLE_WIDTH": TABLE_WIDTH, "BONE_ROWS": BONE_ROWS}
    head = "#version 330 core\n"
    head += "".join(f"#define {name} {value:d}\n" for name, value in switches.items())
    return ShaderSource(head + _INPUTS + _VERTEX, head + LIGHTING + _FRAGMENT, 0)

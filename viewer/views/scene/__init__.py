"""The 3D scene, for the window and for films.

    SceneItem -> Drawables -> Scene.compose -> DrawList -> Renderer
    a clip       built once   once a frame     arrays      OpenGL

Only `gl` calls OpenGL, and only `widget` and `panel` are widgets. Scene space is Y-up, in metres
of a body scaled to a person's height, with its origin on the floor beneath that body.

A file's own meshes are loaded in a job (`meshes`), and become the `skin` of a `BodyModel`.
So are a video's track and proxy (`video`); `loader` runs those jobs for the window.

To show a new kind of clip, give it a branch in `Drawables`: a flat one is a `FlatPanel`, and one
that stands on the floor is a `BodyModel`, drawn by `BodyDrawer`. A new primitive needs a shader
in `gl.shaders`, a field of `DrawList`, and a pass in `Renderer.draw`.
"""

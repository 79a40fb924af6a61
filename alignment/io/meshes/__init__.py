"""The meshes in a clip's glTF or FBX file, and how they follow the clip.

    file -> gltf, fbx -> MeshScene -> read_character -> Character -> Poser -> Pose

Nothing here is needed to align a clip, so meshes are read apart from it, and only to be shown.
"""

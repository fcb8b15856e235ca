"""The gaitcast extension for Blender. The build adds the backend's modules that it imports, and the clips."""

# Blender's modules are imported late, so that the parts that need none of them can be tested without Blender.


def register() -> None:
    from . import registration

    registration.register()


def unregister() -> None:
    from . import registration

    registration.unregister()

"""MuJoCo's pictures of all that can move: the arm's meshes, and solids placed around it."""

from functools import cache
from typing import NamedTuple

import cv2
import mujoco
import numpy as np

NEAR, FAR = 0.2, 12.0
BOX, CYLINDER = mujoco.mjtGeom.mjGEOM_BOX, mujoco.mjtGeom.mjGEOM_CYLINDER
CAPSULE = mujoco.mjtGeom.mjGEOM_CAPSULE
_ZERO, _EYE = np.zeros(3), np.eye(3).ravel()


class Rods(NamedTuple):
    """Capsules. Colours here are BGR, from 0 to 1."""

    starts: np.ndarray
    ends: np.ndarray
    radii: np.ndarray
    colours: np.ndarray


class Solid(NamedTuple):
    shape: int
    size: np.ndarray
    """Half of it, as MuJoCo has it."""
    position: np.ndarray
    rotation: np.ndarray
    colour: np.ndarray


@cache
def _display():
    return mujoco.GLContext(640, 640)


class Stage:
    """It is given BGR for RGB throughout, so that its pictures need no conversion."""

    def __init__(self, robot, ambient, lamps):
        _display().make_current()
        self._robot, self._ambient, self._lamps = robot, ambient, lamps
        self._context = mujoco.MjrContext(robot.model, mujoco.mjtFontScale.mjFONTSCALE_50)
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._context)
        self._context.readDepthMap = mujoco.mjtDepthMap.mjDEPTH_ZEROFAR
        self._scene = mujoco.MjvScene(robot.model, 400)
        self._geoms = list(self._scene.geoms)
        self._options, self._eye = mujoco.MjvOption(), mujoco.MjvCamera()
        self._scene.flags[:] = 0

    def set(self, rods, solids=(), arm=True):
        scene, robot = self._scene, self._robot
        everything = mujoco.mjtCatBit.mjCAT_ALL
        mujoco.mjv_updateScene(
            robot.model, robot.data, self._options, None, self._eye, everything, scene
        )
        count = scene.ngeom if arm else 0
        self._geoms += scene.geoms[len(self._geoms) : count]
        for geom in self._geoms[:count]:
            geom.rgba[:3] = geom.rgba[2::-1].copy()
        for group in rods:
            for start, end, radius, colour in zip(*group, strict=True):
                geom = self._add(count, CAPSULE, _ZERO, _ZERO, _EYE, colour, 0.05)
                mujoco.mjv_connector(geom, CAPSULE, radius, start, end)
                count += 1
        for shape, size, position, rotation, colour in solids:
            self._add(count, shape, size, position, rotation.ravel(), colour, 0.3)
            count += 1
        scene.ngeom = count
        self._light()

    def _add(self, index, shape, size, position, rotation, colour, gloss):
        geom = self._geoms[index]
        mujoco.mjv_initGeom(geom, shape, size, position, rotation, np.float32([*colour, 1]))
        geom.specular = gloss
        return geom

    def _light(self):
        self._scene.nlight = len(self._lamps)
        for index, lamp in enumerate(self._lamps):
            light = self._scene.lights[index]
            light.type = mujoco.mjtLightType.mjLIGHT_SPOT
            light.headlight = light.castshadow = 0
            light.pos, light.dir = lamp.position, (0, 0, -1)
            light.cutoff, light.exponent, light.attenuation = 90, 0, (1, 0, 0)
            light.diffuse = light.specular = lamp.colour
            light.ambient = self._ambient / len(self._lamps)

    def view(self, eye, colour=True):
        """The picture, if asked for, and the depth in metres, which is FAR where nothing is."""
        for camera in self._scene.camera:
            camera.pos, camera.forward = eye.position, eye.rotation[:, 2]
            camera.up = -eye.rotation[:, 1]
            camera.frustum_near, camera.frustum_far = NEAR, FAR
            camera.frustum_top = NEAR * eye.height / 2 / eye.focal
            camera.frustum_bottom = -camera.frustum_top
            camera.frustum_center = camera.frustum_width = 0
        self._scene.nlight = len(self._lamps) if colour else 0
        # Simplified meshes have cracks, through which their far sides must show. A shadow hides them.
        self._scene.flags[mujoco.mjtRndFlag.mjRND_CULL_FACE] = not colour
        area = mujoco.MjrRect(0, 0, eye.width, eye.height)
        picture = np.empty((eye.height, eye.width, 3), np.uint8) if colour else None
        buffer = np.empty((eye.height, eye.width), np.float32)
        mujoco.mjr_render(area, self._scene, self._context)
        mujoco.mjr_readPixels(picture, buffer, area, self._context)
        depth = NEAR * FAR / (cv2.flip(buffer, 0) * (FAR - NEAR) + NEAR)
        return (cv2.flip(picture, 0) if colour else None), depth

"""What a camera makes of the light: blur, shake, flicker, drift, gamma, noise, and holes in depth."""

import cv2
import numpy as np

TROUBLES = ("flicker", "sun", "gamma", "knock")


class Sensor:
    def __init__(self, rng, eye, troubles=()):
        self._rng, self._size, self._troubles = rng, (eye.width, eye.height), troubles
        self.noise = rng.uniform(1.0, 3.0)
        """Grey levels, at middle grey."""
        self.shake = rng.uniform(0.1, 0.6) * eye.width / 640
        """Pixels."""
        self._phases, self._event = rng.uniform(0, 2 * np.pi, 6), rng.uniform(2.5, 20)
        self._gamma, self._flicker = rng.choice([0.8, 1.25]), rng.uniform(0.03, 0.08)
        self._bands, self._drift = rng.uniform(1.5, 5), rng.uniform(0.01, 0.08)
        self._baseline = 0.05 * eye.focal
        self._grain = rng.standard_normal(4 * eye.width * eye.height * 3, np.float32)
        slant = np.linalg.norm(eye.rays(), axis=2, keepdims=True) ** -rng.uniform(0.2, 1.0)
        self._vignette = np.repeat(slant, 3, axis=2).astype(np.float32)

    def _normal(self, *shape):
        count = int(np.prod(shape))
        start = self._rng.integers(len(self._grain) - count)
        return self._grain[start : start + count].reshape(shape)

    def _blotches(self, pixels):
        width, height = self._size
        return cv2.resize(self._normal(height // pixels, width // pixels), self._size)

    def shaken(self, image, now, interpolation=cv2.INTER_NEAREST):
        waves = np.sin(now * np.array([23.0, 31.0, 7.3, 5.1]) + self._phases[:4])
        shift = self.shake * (waves[:2] + waves[2:]) / 2
        if "knock" in self._troubles and now > self._event:
            shift += np.array([np.cos(self._phases[4]), np.sin(self._phases[4])])
        move = np.column_stack([np.eye(2), shift])
        return cv2.warpAffine(
            image, move, self._size, flags=interpolation, borderMode=cv2.BORDER_REPLICATE
        )

    def colour(self, light, now):
        rows = np.full(self._size[1], 1 + self._drift * np.sin(now / 9 + self._phases[5]))
        if "flicker" in self._troubles:
            rows *= 1 + self._flicker * np.sin(
                2 * np.pi * (np.linspace(0, self._bands, len(rows)) + 1.7 * now)
            )
        light = light * self._vignette
        light.reshape(len(rows), -1)[:] *= rows.astype(np.float32)[:, None]
        picture = cv2.convertScaleAbs(np.maximum(light, 0, out=light))
        picture = self.shaken(cv2.GaussianBlur(picture, (3, 3), 0.6), now, cv2.INTER_LINEAR)
        levels = np.arange(256, dtype=np.float32) / 255
        if "gamma" in self._troubles and now > self._event:
            picture = cv2.LUT(picture, np.uint8(255 * levels**self._gamma + 0.5))
        noise = cv2.LUT(picture, np.float32(self.noise * np.sqrt(0.3 + 1.4 * levels)))
        noise *= self._normal(*picture.shape)
        return cv2.add(picture, noise, dtype=cv2.CV_8U)

    def depth(self, true, picture, now):
        """Millimetres, and 0 in holes. As from stereo, the error grows with the square of depth."""
        true = self.shaken(true, now)
        error = 0.0015 * self._blotches(6) + 0.0006 * self._normal(*true.shape)
        measured = cv2.blur(true, (3, 3)) + true * true * error
        # The second lens cannot see what lies just to the left of something nearer.
        column = np.arange(true.shape[1], dtype=np.float32) - float(self._baseline) / true
        hidden = np.minimum.accumulate(column[:, ::-1], axis=1)[:, ::-1] < column - 0.5
        grey = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
        blotches = self._blotches(8)
        holes = hidden | (blotches > 1.7) | (((grey < 22) | (grey > 253)) & (blotches > 0.5))
        return (measured * 1000 * ~holes).astype(np.uint16)

// Small files of a visitor's own.
import path from "node:path";
import { scratch, served } from "./browser.js";
import { phongsmith, written } from "./visitor.js";

/** The address of a scene that is quick to draw. */
export const PLAIN = "scene=plain";
served.set("/assets/plain.scene.ron", "Scene(version: 1, ambient: (0.5, 0.5, 0.5))");

export const ball = () =>
  written("ball.scene.ron", `Scene(version: 1, nodes: [(name: "Ball", mesh: (source: Sphere())), (transform: (rotation: (-30, 30, 0)), light: (shadows: true))])`);

/** A profile turned about the vertical, with no UVs and no material. */
export function vase(rings = 24, sides = 32) {
  const lines = [];
  for (let index = 0; index < rings * sides; index++) {
    const [height, angle] = [Math.floor(index / sides) / (rings - 1), ((index % sides) / sides) * 2 * Math.PI];
    const radius = 0.45 + 0.22 * Math.sin(height * 6.5);
    lines.push(`v ${radius * Math.sin(angle)} ${1.6 * height} ${radius * Math.cos(angle)}`);
  }
  for (let index = 0; index < (rings - 1) * sides; index++) {
    const next = index - (index % sides) + ((index + 1) % sides);
    lines.push(`f ${index + 1} ${next + 1} ${next + sides + 1} ${index + sides + 1}`);
  }
  return written("vase.obj", lines.join("\n"));
}

export function bricks() {
  const wall = `Scene(version: 1, ambient: (1, 1, 1), camera: (position: (0, 0, 3), lens: Orthographic(height: 1)),
    materials: {"m": (ambient: (1, 1, 1), diffuse_map: (source: Checker(cells: 12, low: (0.6, 0.1, 0.05), high: (0.9, 0.8, 0.6))))},
    nodes: [(transform: (rotation: (90, 0, 0)), mesh: (source: Plane(), material: "m"))])`;
  phongsmith("render", written("wall.scene.ron", wall), "-o", path.join(scratch, "bricks.png"), "--size", "128x128");
  return path.join(scratch, "bricks.png");
}

/** A Radiance file, blue above and green below. */
export function sky() {
  const texels = [[90, 140, 240, 128], [60, 160, 50, 128]].flatMap((texel) => Array(8).fill(texel).flat());
  return written("meadow.hdr", Buffer.concat([Buffer.from("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n"), Buffer.from(texels.filter((_, at) => at % 32 < 16))]));
}

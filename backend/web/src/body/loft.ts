/** Lofting: smooth closed meshes through a few cross-sections. */

import { BufferGeometry, Curve, Float32BufferAttribute, SplineCurve, Vector2 } from "three";

/** How far along, half the width, half the depth, and how far the centre lies towards the depth. */
export type Section = [along: number, halfWidth: number, halfDepth: number, shift?: number];

const RING_SEGMENTS = 24;
const RINGS_PER_SECTION = 4;
const CAP_RINGS = 4;

function spline(sections: Section[], pick: (section: Section) => [number, number]): Curve<Vector2> {
  return new SplineCurve(sections.map((section) => new Vector2(...pick(section))));
}

/** A dome that closes the shape beyond an end section. */
function cap([along, halfWidth, halfDepth, shift]: Section, direction: number): Section[] {
  return Array.from({ length: CAP_RINGS }, (_, ring) => {
    const angle = ((ring + 1) / CAP_RINGS) * (Math.PI / 2);
    const rise = 0.6 * Math.min(halfWidth, halfDepth) * Math.sin(angle);
    return [along + direction * rise, halfWidth * Math.cos(angle), halfDepth * Math.cos(angle), shift];
  });
}

/** Along +Y, with the sections in rising order. Width is X and depth is Z. */
export function loft(sections: Section[]): BufferGeometry {
  const count = (sections.length - 1) * RINGS_PER_SECTION;
  const centres = spline(sections, ([along, , , shift]) => [along, shift ?? 0]).getPoints(count);
  const sizes = spline(sections, ([, halfWidth, halfDepth]) => [halfWidth, halfDepth]).getPoints(count);
  const body = centres.map(({ x, y }, ring): Section => [x, sizes[ring].x, sizes[ring].y, y]);
  const rings = [...cap(body[0], -1).reverse(), ...body, ...cap(body[count], 1)];
  const positions: number[] = [];
  const indices: number[] = [];
  rings.forEach(([along, halfWidth, halfDepth, shift = 0], ring) => {
    for (let step = 0; step < RING_SEGMENTS; step++) {
      const angle = (2 * Math.PI * step) / RING_SEGMENTS;
      positions.push(halfWidth * Math.sin(angle), along, shift + halfDepth * Math.cos(angle));
      const [here, next] = [ring * RING_SEGMENTS + step, ring * RING_SEGMENTS + ((step + 1) % RING_SEGMENTS)];
      if (ring) indices.push(here - RING_SEGMENTS, next - RING_SEGMENTS, next, here - RING_SEGMENTS, next, here);
    }
  });
  const geometry = new BufferGeometry().setAttribute("position", new Float32BufferAttribute(positions, 3));
  geometry.setIndex(indices).computeVertexNormals();
  return geometry;
}

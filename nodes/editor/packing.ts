// Models have most of their values, labels and rules in common, so the page holds each piece of the catalogue once.

/**
 * A number stands for the piece that was completed in that place. A number of the data is `{ n }`,
 * an array is `[false, ...items]`, and an object is `[keys, ...values]`.
 */
export type Packed = string | boolean | null | number | { n: number } | Packed[];

/** Takes what JSON can hold, and leaves out properties that are undefined. */
export function pack(whole: unknown): Packed {
  const places = new Map<string, number>();
  const spell = (value: unknown): Packed => {
    if (Array.isArray(value)) return [false, ...value.map(piece)];
    if (typeof value === "number") return { n: value };
    if (typeof value !== "object" || value === null) return value as Packed;
    return [piece(Object.keys(value)), ...Object.values(value).map(piece)];
  };
  const piece = (value: unknown): Packed => {
    const key = JSON.stringify(value);
    const place = places.get(key);
    if (place !== undefined) return place;
    const spelt = spell(value);
    places.set(key, places.size);
    return spelt;
  };
  return piece(JSON.parse(JSON.stringify(whole)));
}

/** Equal parts of the result are one object, so none may be changed. */
export function unpack(whole: Packed): unknown {
  const pieces: unknown[] = [];
  const read = (spelt: Packed): unknown => {
    if (!Array.isArray(spelt)) return typeof spelt === "object" && spelt !== null ? spelt.n : spelt;
    const [head = false, ...parts] = spelt;
    if (head === false) return parts.map(piece);
    const keys = piece(head) as string[];
    return Object.fromEntries(parts.map((part, index) => [keys[index], piece(part)]));
  };
  const piece = (packed: Packed): unknown => {
    if (typeof packed === "number") return pieces[packed];
    const value = read(packed);
    pieces.push(value);
    return value;
  };
  return piece(whole);
}

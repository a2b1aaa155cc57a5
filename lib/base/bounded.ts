// For maps whose keys come from a device or a user, and which must not grow without end.

/** Sets an entry. If there are then more than `most`, the one that was added first is dropped. */
export function setBounded<K, V>(map: Map<K, V>, key: K, value: V, most: number): V {
  map.set(key, value);
  if (map.size > most) map.delete(map.keys().next().value as K);
  return value;
}

/** The same, but setting a key again makes it the newest, so the one that was not set for longest is dropped. */
export function setNewest<K, V>(map: Map<K, V>, key: K, value: V, most: number): V {
  map.delete(key);
  return setBounded(map, key, value, most);
}

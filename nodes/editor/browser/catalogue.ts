// The build puts this in place of the global `CATALOGUE` in every other file.
import type { Catalogue } from "../form-spec";
import { type Packed, unpack } from "../packing";

declare const PACKED_CATALOGUE: Packed;

export const CATALOGUE = unpack(PACKED_CATALOGUE) as Catalogue;

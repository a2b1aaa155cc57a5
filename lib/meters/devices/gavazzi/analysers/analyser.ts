import type { RegisterMap } from "../../../model/registers/map";
import type { Variable } from "./variables";

/** What the code that the WM3 and the PQT-90 share must know of each. */
export interface Analyser {
  map: RegisterMap;
  /** By their code. */
  variables: readonly Variable[];
  /** An alarm's levels begin with the check bits 01, so a power there is a count on the live scale, not a stored word. */
  narrowAlarms?: boolean;
}

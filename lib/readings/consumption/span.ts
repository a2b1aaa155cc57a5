/** In ms since 1970. `end` is the first moment after it. */
export interface Span {
  start: number;
  end: number;
}

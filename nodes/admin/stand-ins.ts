// What Node-RED puts in the place of a property's real value.

/** A form holds this for a password that is stored. */
export const STORED_PASSWORD = "__PWRD__";

/** The name in `${NAME}` or `$(NAME)`, which is replaced when the flow starts. */
export function variableIn(value: unknown): string | undefined {
  const [, braced, bracketed] = (typeof value === "string" && /^\$(?:\{(\S+)\}|\((\S+)\))$/.exec(value)) || [];
  return braced ?? bracketed;
}

const MOST_LISTED = 5;

function holds(value: unknown, name: string): boolean {
  if (typeof value === "string") return value.trim() === name || value.split(",").some((part) => part.trim() === name);
  return typeof value === "object" && value !== null && Object.values(value).some((inner) => holds(inner, name));
}

/** Our nodes that have this meter's name as their own, or in a setting such as a query's meters or a bill's items. */
export function namedBy(meter: string, exceptTypes: readonly string[] = []): string[] {
  const found: string[] = [];
  const look = (node: EditorNode): void => {
    if (!node.type.startsWith("meter-") || node.type === "meter-bus" || exceptTypes.includes(node.type)) return;
    const properties = Object.keys(RED.nodes.getType(node.type)?.defaults ?? {});
    if (!properties.some((property) => holds(node[property], meter))) return;
    found.push(node.name ? `the node "${node.name}"` : `a ${node.type.slice("meter-".length)} node`);
  };
  RED.nodes.eachNode(look);
  RED.nodes.eachConfig(look);
  return found.length > MOST_LISTED ? [...found.slice(0, MOST_LISTED), "others"] : found;
}

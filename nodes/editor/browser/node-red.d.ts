// The part of Node-RED's editor that is used here.

interface EditorNode {
  id: string;
  type: string;
  z?: string;
  name?: string;
  valid?: boolean;
  dirty?: boolean;
  [property: string]: unknown;
}

interface Wire {
  source: EditorNode;
  sourcePort: number;
  target: EditorNode;
}

/** One of a subflow's environment variables. */
interface Variable {
  name: string;
  type: string;
  value: unknown;
}

type NoticeType = "success" | "warning" | "error";

interface DialogButton {
  id?: string;
  text: string;
  class?: string;
  click(): void;
}

interface NoticeOptions {
  type?: NoticeType;
  timeout?: number;
  fixed?: boolean;
  modal?: boolean;
  buttons?: DialogButton[];
}

interface SidebarTab {
  id: string;
  label: string;
  name: string;
  iconClass: string;
  content: HTMLElement;
  enableOnEdit?: boolean;
  action?: string;
}

declare const RED: {
  nodes: {
    registerType(type: string, definition: object): void;
    node(id: unknown): EditorNode | undefined;
    id(): string;
    getType(type: string): { defaults?: Record<string, { value?: unknown }> } | undefined;
    import(nodes: object[]): { nodes: EditorNode[]; links: Wire[]; groups: object[] };
    createCompleteNodeSet(options: object): import("../dashboard/flows").StoredNode[];
    remove(id: string): void;
    removeLink(wire: object): void;
    group(id: unknown): { id: string; nodes: EditorNode[] } | undefined;
    registry: { getModule(name: string): { version?: string } | undefined };
    addLink(wire: object): void;
    dirty(dirty?: boolean): boolean;
    eachNode(visit: (node: EditorNode) => void): void;
    eachConfig(visit: (node: EditorNode) => void): void;
    workspace(id: string): { locked?: boolean; disabled?: boolean } | undefined;
    eachLink(visit: (wire: Wire) => void): void;
    subflow(id: unknown): { out: EditorNode[]; env?: Variable[] } | undefined;
  };
  editor: { validateNode(node: EditorNode): boolean; editConfig(property: string, type: string, id: string): void };
  view: {
    redraw(all?: boolean): void;
    reveal(id: string): void;
    importNodes(nodes: object[], options: object): void;
    select(selection: { nodes: EditorNode[] }): void;
    selection(): { nodes?: EditorNode[] };
  };
  workspaces: { active(): string; show(id: string): void; count(): number };
  events: { on(name: string, listen: (node: EditorNode) => void): void; emit(name: string, node: EditorNode): void };
  group: { markDirty(group: object): void };
  settings: { httpNodeRoot?: string };
  utils: { renderMarkdown(markdown: string): string };
  tray: {
    show(tray: {
      title: string;
      width: number;
      buttons: DialogButton[];
      open(tray: JQuery): void;
      close(): void;
    }): void;
    close(): void;
  };
  history: { push(step: object): void };
  sidebar: { addTab(tab: SidebarTab): void; removeTab(id: string): void; show(id: string): void };
  actions: { add(name: string, run: () => void): void; remove(name: string): void; invoke(name: string): void };
  clipboard: { copyText(text: string, element?: JQuery, message?: string): boolean };
  /** A string is taken for HTML. */
  notify(message: string | JQuery, options?: NoticeType | NoticeOptions): { close(): void };
};

declare const CATALOGUE: import("../form-spec").Catalogue;

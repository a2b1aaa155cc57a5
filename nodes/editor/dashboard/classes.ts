// The CSS classes of the page's widgets. The frame's is also how it is found again.
export const FRAME_CLASS = "metering-history";
/** Of the group around it, which does not show, since the history has cards of its own. */
export const BARE_CLASS = "metering-bare";
export const GAUGE_CLASS = "metering-gauge";
export const TABLE_CLASS = "metering-meters";

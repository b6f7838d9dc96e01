import type { VNode } from "preact";

const PATHS = {
  alert: "M12 4 2.8 20h18.4zM12 10v4.5M12 17.2v.1",
  building: "M3 20h18M5 20V4h9v16M14 10h5v10M8.5 8h2M8.5 12h2M8.5 16h2",
  chart: "M4 20h16M7 16v-5M12 16V5M17 16V8",
  check: "m5 12.5 4.5 4.5L19 7.5",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  exit: "M10 4H5v16h5M10 12h10M16 8l4 4-4 4",
  grid: "M4 4h6.5v6.5H4zM13.5 4H20v6.5h-6.5zM4 13.5h6.5V20H4zM13.5 13.5H20V20h-6.5z",
  key: "M4 16a4 4 0 1 0 8 0 4 4 0 0 0-8 0M11 13l9-9M16.5 7.5l3 3",
  left: "m14 6-6 6 6 6",
  list: "M9 6h11M9 12h11M9 18h11M4 6h.5M4 12h.5M4 18h.5",
  passkey: "M12 3 5 6v6c0 4 3 7.5 7 9 4-1.5 7-5 7-9V6zM10.5 10.5a1.5 1.5 0 1 0 3 0 1.5 1.5 0 0 0-3 0M12 12v3.5",
  plug: "M9 3v4.5M15 3v4.5M6 7.5h12V11a6 6 0 0 1-12 0zM12 17v4",
  plus: "M12 5v14M5 12h14",
  right: "m10 6 6 6-6 6",
  search: "M4 11a7 7 0 1 0 14 0 7 7 0 0 0-14 0M16 16l4.5 4.5",
  send: "M20 4 3.5 10.5l6.5 3.5 3.5 6.5zM20 4 10 14",
  server: "M4 4.5h16v6H4zM4 13.5h16v6H4zM7.5 7.5h.5M7.5 16.5h.5",
  users:
    "M5.5 8a3.5 3.5 0 1 0 7 0 3.5 3.5 0 0 0-7 0M3 20a6 5.5 0 0 1 12 0M16 4.8a3.5 3.5 0 0 1 0 6.4M18 15a5.5 5.5 0 0 1 3 5",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

export function Logo(): VNode {
  return <span class="logo" />;
}

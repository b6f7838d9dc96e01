import { defineConfig, type Plugin } from "vite";
import { THEME } from "../../web/pages/style.js";

/** Offers the theme of the server's own pages as a style sheet, so that the look is written once. */
const theme: Plugin = {
  name: "theme",
  resolveId: (id) => (id === "virtual:theme.css" ? id : undefined),
  load: (id) => (id === "virtual:theme.css" ? THEME : undefined),
};

export default defineConfig({
  base: "./",
  plugins: [theme],
  build: {
    outDir: "../../../dist/console/ui",
    emptyOutDir: true,
    modulePreload: false,
    license: { fileName: "licenses.md" },
  },
});

import type { ComponentChildren, VNode } from "preact";
import { type Loaded, refresh } from "../api.js";
import { Icon, type IconName } from "./icon.js";

export function Empty({
  icon,
  title,
  children,
}: {
  icon: IconName;
  title: string;
  children: ComponentChildren;
}): VNode {
  return (
    <div class={`empty empty-${icon}`}>
      <span class="emblem">
        <Icon name={icon} />
      </span>
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

/** For the screen of a feature that has been turned off. */
export function Off({ what, setting }: { what: string; setting: string }): VNode {
  return (
    <p class="notice">
      {what} are off, since <code>{setting}</code> is not set. You can still see and remove any that are left.
    </p>
  );
}

export function Failure({ of: failure }: { of: Error | undefined }): VNode | null {
  return failure ? (
    <p class="error" role="alert">
      {failure.message}
    </p>
  ) : null;
}

/** Shows what was loaded, or that it is on its way, or why it failed. */
export function Await<T>({ load, children }: { load: Loaded<T>; children: (data: T) => ComponentChildren }): VNode {
  if (load.error) {
    return (
      <div class="failed" role="alert">
        <Empty icon="alert" title="This could not be loaded">
          {load.error.message}
        </Empty>
        <button type="button" class="plain" onClick={refresh}>
          Try again
        </button>
      </div>
    );
  }
  if (load.data === undefined) {
    return (
      <div class="skeleton" role="status" aria-label="Loading">
        <span />
        <span />
        <span />
      </div>
    );
  }
  return <div aria-busy={load.busy}>{children(load.data)}</div>;
}

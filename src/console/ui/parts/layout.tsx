import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";

/** Names the tab and takes the focus, as loading a new page would. */
export function Title({ children }: { children: string }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${children} · Narthex`;
    heading.current?.focus({ preventScroll: true });
  }, [children]);
  return (
    <h1 ref={heading} tabIndex={-1}>
      {children}
    </h1>
  );
}

interface HeadingProps {
  title: string;
  about?: ComponentChildren;
  /** The screen's actions. */
  children?: ComponentChildren;
}

export function Heading({ title, about, children }: HeadingProps): VNode {
  return (
    <div class="heading">
      <div>
        <Title>{title}</Title>
        {about && <p>{about}</p>}
      </div>
      {children}
    </div>
  );
}

export function Section(props: { title: string; actions?: ComponentChildren; children: ComponentChildren }): VNode {
  return (
    <section class="card">
      <div class="bar">
        <h2>{props.title}</h2>
        {props.actions}
      </div>
      {props.children}
    </section>
  );
}

/** Values by their terms. One that is `false` is left out. */
export function Facts({ of: facts }: { of: Record<string, ComponentChildren> }): VNode {
  return (
    <dl class="facts">
      {Object.entries(facts)
        .filter(([, value]) => value !== false)
        .map(([term, value]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

import type { VNode } from "preact";
import type { Loaded } from "../api.js";
import { Link } from "../router.js";
import { Icon } from "./icon.js";
import { Heading } from "./layout.js";
import { Await, Empty } from "./states.js";

interface DetailProps<T> {
  load: Loaded<T>;
  /** With a capital. */
  noun: string;
  id: number | string;
  /** The path of the list that it is in. */
  list: string;
  /** The event that tells of its end. */
  gone: string;
  children(data: T): VNode;
}

/** The screen of one row of a list, which may have gone since a link to it was made. */
export function Detail<T>({ load, noun, id, list, gone, children }: DetailProps<T>): VNode {
  const missing = (
    <Empty icon="search" title={`No such ${noun.toLowerCase()}`}>
      It may have been removed. <Link to={`/audit?event=${gone}`}>Look in the audit log</Link>
    </Empty>
  );
  return (
    <>
      <Link to={list} class="back">
        <Icon name="left" /> All {noun.toLowerCase()}s
      </Link>
      {load.data ? (
        children(load.data)
      ) : (
        <>
          <Heading title={noun} about={`Id ${id}`} />
          <div class="card">{load.error?.code === "NOT_FOUND" ? missing : <Await load={load}>{() => null}</Await>}</div>
        </>
      )}
    </>
  );
}

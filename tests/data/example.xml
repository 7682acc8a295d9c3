<r>
  <b id="outer">
    <b id="inner"><a/></b>
    <c><a/></c>
  </b>
  <b id="empty"/>
</r>

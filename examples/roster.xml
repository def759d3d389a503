<instance format="XCSP3" type="COP">
  <!-- Four nurses and five days. A nurse is off (0), or works the day (1) or the night (2). -->
  <variables>
    <array id="ada" size="[5]"> 0..2 </array>
    <array id="ben" size="[5]"> 0..2 </array>
    <array id="cho" size="[5]"> 0..2 </array>
    <array id="dee" size="[5]"> 0..2 </array>
  </variables>
  <constraints>
    <group id="cover">
      <cardinality> <list> %... </list> <values> 1 2 </values> <occurs> 1..2 1 </occurs> </cardinality>
      <args> ada[0] ben[0] cho[0] dee[0] </args>
      <args> ada[1] ben[1] cho[1] dee[1] </args>
      <args> ada[2] ben[2] cho[2] dee[2] </args>
      <args> ada[3] ben[3] cho[3] dee[3] </args>
      <args> ada[4] ben[4] cho[4] dee[4] </args>
    </group>
    <group note="at most three shifts">
      <count> <list> %... </list> <values> 1 2 </values> <condition> (le,3) </condition> </count>
      <args> ada[] </args>
      <args> ben[] </args>
      <args> cho[] </args>
      <args> dee[] </args>
    </group>
    <block note="rest after a night">
      <slide> <list> ada[] </list> <intension> imp(eq(%0,2),eq(%1,0)) </intension> </slide>
      <slide> <list> ben[] </list> <intension> imp(eq(%0,2),eq(%1,0)) </intension> </slide>
      <slide> <list> cho[] </list> <intension> imp(eq(%0,2),eq(%1,0)) </intension> </slide>
      <slide> <list> dee[] </list> <intension> imp(eq(%0,2),eq(%1,0)) </intension> </slide>
    </block>
    <intension id="ada-course"> eq(ada[1],0) </intension>
    <intension id="ben-no-nights"> lt(max(ben[0],ben[1],ben[2],ben[3],ben[4]),2) </intension>
    <intension id="cho-leave"> eq(cho[2],0) </intension>
  </constraints>
  <objectives combination="lexico">
    <minimize note="Dee's nights" type="sum"> eq(dee[0],2) eq(dee[1],2) eq(dee[2],2) eq(dee[3],2) eq(dee[4],2) </minimize>
    <maximize note="Ben's days" type="sum"> ben[] </maximize>
  </objectives>
</instance>
